// Deriche's recursive smoothing filter, along rows and then columns
// suite: polybench
// mini: w=64,h=64
// medium: w=720,h=480
// large: w=4096,h=2160

// Each direction adds a causal and an anticausal second-order filter. The last two inputs and
// outputs (x1, x2, y1, y2) stay in registers.
void deriche(int w, int h, double a0, double a1, double a2, double a3, double b1, double b2,
             double in[w][h], double out[w][h], double ahead[w][h], double back[w][h]) {
  for (int i = 0; i < w; i++) {
    double x1 = 0, y1 = 0, y2 = 0;
    for (int j = 0; j < h; j++) {
      ahead[i][j] = a0 * in[i][j] + a1 * x1 + b1 * y1 + b2 * y2;
      x1 = in[i][j], y2 = y1, y1 = ahead[i][j];
    }
  }
  for (int i = 0; i < w; i++) {
    double x1 = 0, x2 = 0, y1 = 0, y2 = 0;
    for (int j = h - 1; j >= 0; j--) {
      back[i][j] = a2 * x1 + a3 * x2 + b1 * y1 + b2 * y2;
      x2 = x1, x1 = in[i][j], y2 = y1, y1 = back[i][j];
    }
  }
  for (int i = 0; i < w; i++)
    for (int j = 0; j < h; j++) out[i][j] = ahead[i][j] + back[i][j];

  for (int j = 0; j < h; j++) {
    double x1 = 0, y1 = 0, y2 = 0;
    for (int i = 0; i < w; i++) {
      ahead[i][j] = a0 * out[i][j] + a1 * x1 + b1 * y1 + b2 * y2;
      x1 = out[i][j], y2 = y1, y1 = ahead[i][j];
    }
  }
  for (int j = 0; j < h; j++) {
    double x1 = 0, x2 = 0, y1 = 0, y2 = 0;
    for (int i = w - 1; i >= 0; i--) {
      back[i][j] = a2 * x1 + a3 * x2 + b1 * y1 + b2 * y2;
      x2 = x1, x1 = out[i][j], y2 = y1, y1 = back[i][j];
    }
  }
  for (int i = 0; i < w; i++)
    for (int j = 0; j < h; j++) out[i][j] = ahead[i][j] + back[i][j];
}
