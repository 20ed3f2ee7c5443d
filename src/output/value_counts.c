#include "output/value_counts.h"

#include "base/random.h"
#include "output/output_tables.h"

enum { SAMPLE = 1000, SHOWN = 6 }; /* shares good to about 2%; as many as fit on a line */

typedef struct {
    double values[SAMPLE];
    int counts[SAMPLE];
    int kinds, total;
} ValueCounts;

static void enter(ValueCounts *counts, double value) {
    int k = 0;
    while (k < counts->kinds && counts->values[k] != value)
        k++;
    counts->kinds = MAX(counts->kinds, k + 1);
    counts->values[k] = value;
    counts->counts[k]++;
    counts->total++;
}

static int commonest(const ValueCounts *counts) {
    int best = 0;
    for (int k = 1; k < counts->kinds; k++)
        if (counts->counts[k] > counts->counts[best])
            best = k;
    return best;
}

bool value_counts_report(const Study *study, Output *output, int dataset, const char *title,
                         Text *text, Error *error) {
    ValueCounts counts = {0};
    bool sampled = study->points > SAMPLE;
    for (int64_t k = 0; k < MIN(study->points, SAMPLE); k++) {
        double value = 0, drawn = random_uniform(0, 0, (uint64_t)k) * (double)study->points;
        if (!output_read(output, dataset, sampled ? (int64_t)drawn : k, &value, error))
            return false;
        if (value >= 0)
            enter(&counts, value);
    }
    if (counts.total == 0)
        return true;
    const char *const *words = output->datasets[dataset].dataset.meanings;
    text_add(text, "%s:", title);
    for (int shown = 0; shown < MIN(counts.kinds, SHOWN); shown++) {
        int k = commonest(&counts);
        if (words)
            text_add(text, "%s %s", shown ? "," : "", words[(int)counts.values[k]]);
        else
            text_add(text, "%s %.0f", shown ? "," : "", counts.values[k]);
        text_add(text, " (%.3g%%)", 100.0 * counts.counts[k] / counts.total);
        counts.counts[k] = 0;
    }
    text_add(text, "%s of %d%s points\n", counts.kinds > SHOWN ? ", ..." : "", counts.total,
             sampled ? " sampled" : "");
    return true;
}
