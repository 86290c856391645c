"""The commands: cga and readerc."""
