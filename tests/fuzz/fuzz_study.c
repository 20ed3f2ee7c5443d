/* A study, followed by any "--set" lines. One that is accepted resolves to a text that reads back
 * as the same study. */
#include "fuzz.h"

#include "study/study.h"

enum { MOST_SETTINGS = 8 };

static int cut_settings(char *text, const char **settings) {
    static const char MARK[] = "\n--set ";
    int count = 0;
    while (count < MOST_SETTINGS && (text = strstr(text, MARK))) {
        *text = 0;
        text += strlen(MARK);
        settings[count++] = text;
    }
    return count;
}

static void read_back(const Study *study) {
    Error error = {0};
    Study *again = study_parse("resolved.yaml", study->text, NULL, 0, &error);
    fuzz_require(again, "the resolved study is accepted", &error);
    fuzz_require(study_check_same(again, study->text, study->inputs_digest, &error),
                 "a study is the same as itself", &error);
    fuzz_require(again->points == study->points &&
                     graph_size(again->graph) == graph_size(study->graph),
                 "the resolved study has the same expressions", &error);
    study_destroy(again);
}

/* A stored study may be damaged, so comparing must cope with any text. */
static void compare_with(const char *text) {
    Error error = {0};
    Study *study = study_parse("plain.yaml", "{model: ricker, time: {end: 1}}", NULL, 0, &error);
    fuzz_require(study, "a plain study is accepted", &error);
    fuzz_require_verdict(study_check_same(study, text, text, &error), &error);
    study_destroy(study);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *text = fuzz_string(data, size);
    const char *settings[MOST_SETTINGS];
    int count = cut_settings(text, settings);
    Error error = {0};
    Study *study = study_parse("study.yaml", text, settings, count, &error);
    fuzz_require_verdict(study, &error);
    if (study) {
        double *parameters = NEW(double, study->parameter_count);
        study_point_parameters(study, study->points / 2, parameters);
        free(parameters);
        fuzz_require_verdict(study_check_usage(study, &error), &error);
        read_back(study);
    }
    study_destroy(study);
    if (size % 4 == 0)
        compare_with(text);
    free(text);
    return 0;
}
