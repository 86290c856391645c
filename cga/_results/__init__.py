"""What a run or a study has found, and the questions that can be put to it."""
