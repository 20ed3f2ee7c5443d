/* Arithmetic on numbers below 2e-308 is a hundred times slower on many processors, and the edge of
 * an invasion is full of them. While a model runs they count as zero. */
#ifndef POPDYN_BASE_SUBNORMAL_H
#define POPDYN_BASE_SUBNORMAL_H

/* Returns the previous setting, for subnormal_restore. */
unsigned long subnormal_flush(void);
void subnormal_restore(unsigned long setting);

#endif
