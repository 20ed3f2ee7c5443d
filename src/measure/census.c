#include "measure/census.h"

#include "base/random.h"
#include "measure/output_tables.h"

enum { SAMPLE = 1000, SHOWN = 6 };

typedef struct {
    double values[SAMPLE];
    int counts[SAMPLE];
    int kinds, total;
} Census;

static void enter(Census *census, double value) {
    int k = 0;
    while (k < census->kinds && census->values[k] != value)
        k++;
    census->kinds = MAX(census->kinds, k + 1);
    census->values[k] = value;
    census->counts[k]++;
    census->total++;
}

static int commonest(const Census *census) {
    int best = 0;
    for (int k = 1; k < census->kinds; k++)
        if (census->counts[k] > census->counts[best])
            best = k;
    return best;
}

bool census_report(const Study *study, Output *output, int dataset, const char *title, Text *text,
                   Error *error) {
    Census census = {0};
    bool sampled = study->points > SAMPLE;
    for (int64_t k = 0; k < MIN(study->points, SAMPLE); k++) {
        double value = 0, drawn = random_uniform(0, 0, (uint64_t)k) * (double)study->points;
        if (!output_read(output, dataset, sampled ? (int64_t)drawn : k, &value, error))
            return false;
        if (value >= 0)
            enter(&census, value);
    }
    if (census.total == 0)
        return true;
    const char *const *words = output->columns[dataset].dataset.meanings;
    text_add(text, "%s:", title);
    for (int shown = 0; shown < MIN(census.kinds, SHOWN); shown++) {
        int k = commonest(&census);
        if (words)
            text_add(text, "%s %s", shown ? "," : "", words[(int)census.values[k]]);
        else
            text_add(text, "%s %.0f", shown ? "," : "", census.values[k]);
        text_add(text, " (%.3g%%)", 100.0 * census.counts[k] / census.total);
        census.counts[k] = 0;
    }
    text_add(text, "%s of %d%s points\n", census.kinds > SHOWN ? ", ..." : "", census.total,
             sampled ? " sampled" : "");
    return true;
}
