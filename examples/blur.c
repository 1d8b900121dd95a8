// A 3x3 box blur of an image, in two passes. The macros stay symbols, with these values as defaults.
//
//   cachepoly predict examples/blur.c --cache 32KiB,1MiB --by reference
//   cachepoly curve examples/blur.c --size WIDTH=7680,HEIGHT=4320

#define WIDTH 1920
#define HEIGHT 1080

void blur(const float image[HEIGHT][WIDTH], float rows[HEIGHT][WIDTH], float out[HEIGHT][WIDTH]) {
  for (int y = 0; y < HEIGHT; y++)
    for (int x = 1; x < WIDTH - 1; x++)
      rows[y][x] = (image[y][x - 1] + image[y][x] + image[y][x + 1]) / 3;

  for (int y = 1; y < HEIGHT - 1; y++)
    for (int x = 1; x < WIDTH - 1; x++)
      out[y][x] = (rows[y - 1][x] + rows[y][x] + rows[y + 1][x]) / 3;
}
