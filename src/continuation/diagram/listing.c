#include "continuation/diagram/listing.h"

#include "base/memory.h"
#include "linalg/vector.h"

#include <stdlib.h>

void listing_free(Listing *listing) {
    free(listing->cells);
    *listing = (Listing){0};
}

double *listing_row(const Listing *listing, int row) {
    return ROW(listing->cells, row, listing->width);
}

void listing_add(Listing *listing, const double *row) {
    if (listing->count == listing->allocated) {
        listing->allocated = MAX(2 * listing->allocated, 64);
        listing->cells = memory_resize(listing->cells, (size_t)listing->allocated,
                                       (size_t)listing->width * sizeof(double));
    }
    vector_copy(listing->width, listing_row(listing, listing->count++), row);
}

/* Removes the rows from `first` on, into a listing of their own. */
static Listing take_rows(Listing *listing, int first) {
    Listing taken = {.width = listing->width};
    for (int row = first; row < listing->count; row++)
        listing_add(&taken, listing_row(listing, row));
    listing->count = first;
    return taken;
}

void listing_reverse(Listing *listing, int first) {
    Listing taken = take_rows(listing, first);
    for (int row = taken.count - 1; row >= 0; row--)
        listing_add(listing, listing_row(&taken, row));
    listing_free(&taken);
}

void listing_group_phases(Listing *listing, int first, int phases) {
    Listing taken = take_rows(listing, first);
    for (int phase = 0; phase < phases; phase++)
        for (int row = 0; row < taken.count; row++)
            if (listing_row(&taken, row)[COLUMN_PHASE] == phase)
                listing_add(listing, listing_row(&taken, row));
    listing_free(&taken);
}
