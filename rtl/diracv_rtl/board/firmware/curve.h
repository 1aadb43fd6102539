/* A CDF is straight between its corners. Places count in the register's steps, and heights up to ONE. */
#pragma once

#include "xdist.h"

typedef struct {
    double place, height;
} Corner;

/* `below` has the mass below each cell, and then ONE. */
typedef struct {
    int count;
    const double *means;
    const uint32_t *below;
} Cells;

enum { MOST_CORNERS = 10 };

INLINE double clipped(double value, double low, double high) { return MIN(MAX(value, low), high); }

/* `parted[i]` says that no curve runs from the ascending atom before atom i to it. */
Cells form_cells(Atoms atoms, const bool *parted);
/* Ascending, from the cell's lower border to its upper one. Returns their number. */
int corners_of(int cell, Corner corners[MOST_CORNERS]);
