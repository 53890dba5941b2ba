/* What one core can do: multiplies and adds on 128-bit vectors, which is all that WebAssembly has, and reads. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

typedef float Floats __attribute__((vector_size(16)));
typedef long Longs __attribute__((vector_size(32), aligned(8)));

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + 1e-9 * time.tv_nsec;
}

int main(int count, char **arguments) {
  enum { CHAINS = 14, STEPS = 100000000, BYTES = 1 << 29, PASSES = 8 };
  Floats chains[CHAINS], factor = (Floats){0} + 0.5f * count, term = factor + 1;
  for (int c = 0; c < CHAINS; c++) chains[c] = factor + (float)c;
  double started = now();
  for (int step = 0; step < STEPS; step++)
    for (int c = 0; c < CHAINS; c++) chains[c] = chains[c] * factor + term;
  double gflops = 8.0 * CHAINS * STEPS / (now() - started) / 1e9;

  Longs *memory = memset(malloc(BYTES), count, BYTES), sum = {0};
  started = now();
  for (int pass = 0; pass < PASSES; pass++) {
    __asm__ volatile("" : : "r"(memory) : "memory"); /* Each pass must really read. */
    for (size_t i = 0; i < BYTES / sizeof *memory; i++) sum += memory[i];
  }
  double gigabytes = 1.0 * PASSES * BYTES / (now() - started) / 1e9;

  /* Printing these keeps the compiler from dropping the loops. */
  for (int c = 0; c < CHAINS; c++) fprintf(stderr, "%f %ld\n", chains[c][0] + chains[c][3], sum[c % 4]);
  printf("{\"gflops\": %f, \"gigabytes\": %f}\n", gflops, gigabytes);
}
