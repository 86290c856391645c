/* Test function 1 of Hayes (2000), written as the CRC package expects: values[0] is unused. */
float func_(float values[3]) {
    float x = values[1], y = values[2];
    return 100 * ((x - y) * (x - y)) + (1 - y) * (1 - y);
}
