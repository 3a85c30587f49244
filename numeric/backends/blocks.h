/* Loops take a row in blocks, padded to whole vectors: no scalar remainder is compiled, and a point
   gives the same bits wherever it stands. */
#include "prelude.h"

#ifdef SYMCOPULA_ONE_AT_A_TIME
#define BLOCK 1
#define LANES 1
#define PADDED ((void)count, 1) /* a compiler then sees that every block is filled */
#define PRAGMA(text)
#else
#define BLOCK 128
#define LANES 8
#define PADDED ((count + LANES - 1) & -LANES)
#define PRAGMA(text) _Pragma(#text)
#endif
#define EACH(i) PRAGMA(omp simd) for (int i = 0; i < PADDED; i++)

/* `source` itself if it holds whole vectors, or else a padded copy in `spare`. */
OUT_OF_LINE const double *padded(const double *source, double *spare, int count)
{
    for (int i = 0; count % LANES && i < PADDED; i++)
        spare[i] = source[i < count ? i : 0];
    return count % LANES ? spare : source;
}

/* Returns the number of NaNs. */
OUT_OF_LINE ptrdiff_t store(double *restrict target, const double *block, int count)
{
    ptrdiff_t doubtful = 0;
    PRAGMA(omp simd reduction(+ : doubtful))
    for (int i = 0; i < count; i++) {
        target[i] = block[i];
        doubtful += block[i] != block[i];
    }
    return doubtful;
}

OUT_OF_LINE int positives(const double *values, int count)
{
    ptrdiff_t found = 0;
    PRAGMA(omp simd reduction(+ : found))
    for (int i = 0; i < PADDED; i++)
        found += values[i] > 0;
    return (int)found;
}

/* Moves the elements for which `going` is positive to the front of `owner` and of two tables, and pads them
   with copies of the last. Returns their padded number. */
OUT_OF_LINE int keep(const double *going, int before, int *owner, double first[][BLOCK], int first_rows,
                     double second[][BLOCK], int second_rows)
{
    const int count = positives(going, before);
    if (count == 0 || count == before)
        return count;
    int places[BLOCK] = {0};
    for (int i = 0, next = 0; i < before; i++)
        places[next] = i, next += going[i] > 0;
    for (int i = count; i < PADDED; i++)
        places[i] = count - 1;
    for (int i = 0; i < PADDED; i++)
        owner[i] = owner[places[i]];
    for (int k = 0; k < first_rows + second_rows; k++) {
        double *row = k < first_rows ? first[k] : second[k - first_rows];
        for (int i = 0; i < PADDED; i++)
            row[i] = row[places[i]];
    }
    return PADDED;
}
