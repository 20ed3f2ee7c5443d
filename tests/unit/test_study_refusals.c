/* What is refused, and in which words. */
#include "study_fixture.h"

#include "base/text.h"

#define MAP "model: ricker\ntime: {end: 5}\n"
#define FLOW "model: verhulst\ntime: {end: 5}\n"
#define PAIR "model: fast_predator\ntime: {end: 5}\n"
#define MODEL "time: {end: 5}\nmodel:\n  state: {n: 1}\n"
#define STEP MODEL "  step:\n"

static const char *const REFUSALS[][2] = {
    /* YAML and its traps. */
    {"", "study.yaml: the study is empty"},
    {MAP "parameters: {r: “min(1, 2)”}", "3:17: curly quotes"},
    {MAP "parameters:\n\tr: 2", "4:1: YAML does not allow a tab"},
    {MAP "parameters:\n  r: 2\n\tK: 1", "5:1: YAML does not allow a tab"},
    {MAP "parameters: {r: pick(site, 1, 2)}", "3:17: 'pick(site' lacks its ')': inside { } or"},
    {MAP "parameters: {r: 2,8}", "3:17: a comma inside a number"},
    {MAP "parameters:\n  r: 2,8", "4:6: a comma inside a number"},
    {"model: ricker\ntime: {end: 10,000}", "thousands"},
    {"model: ricker\ntime:\n  end: 10,000", "thousands"},
    {MAP "sweep: {r: [2,8, 3,1]}", "3:13: a comma inside a number"},
    {MAP "sweep: {r: [2,8, 3]}", "a comma inside a number"},
    {MAP "parameters:\n  r: pick(0, 2,8, 3,2)", "a comma inside a number"},
    {MAP "parameters:\n  r: max(1, 0,05)", "a comma inside a number"},
    {MAP "space: {grid: 30 × 30}", "separate the grid's axes with commas"},
    {MAP "sweep: {r: [0,05]}", "a comma inside a number"},
    {MAP "parameters: {r:2.8}", "write 'r: ...', with a colon and then a space"},
    {MAP "parameters:\n  r = 2.8", "write 'r: ...'"},
    {MAP "parameters:\n  K: 1\n  r:2.8\n", "5:3: not valid YAML"},
    {MAP "parameters: {r: 2\nseed: 1", "3:13: not valid YAML"},
    {MAP "parameters:\n  r: - 2", "write a negative value as -x"},
    {MAP "parameters:\n  r: \"2", "the closing quote is missing"},
    {MAP "parameters:\n    r: 2\n  K: 1", "the keys of one section must line up"},
    {MAP "parameters:\n  r:", "r needs a value"},
    {MAP "parameters: {r: *a}", "no finished anchor"},
    {MAP "parameters: &a {r: *a}", "no finished anchor"},
    {MAP "initial: &a {n: 1}\nparameters: {<<: *a}", "merge keys"},
    {MAP "---\nseed: 2", "a second document"},
    {MAP "time: {end: 6}", "3:1: duplicate key 'time': it is already on line 2"},
    {MAP "Time: {end: 6}", "duplicate key 'Time'"},
    {MAP "measure: {period: , Period: }", "duplicate key 'Period'"},
    {MAP "seed: \"1\\0\"", "zero byte"},
    {"PK\x03\x04", "not plain text"},
    /* Keys and names. */
    {MAP "paramters: {r: 2}", "3:1: unknown key 'paramters'; did you mean 'parameters'?\n"
                              "    paramters: {r: 2}\n    ^"},
    {MAP "colour: red", "expected description, model,"},
    {"time: {end: 1}", "needs a 'model'"},
    {"model: riker", "1:8: unknown model 'riker'; did you mean 'ricker'?"},
    {"model: mine.yaml", "1:8: cannot read mine.yaml: No such file"},
    {"state: {n: 1}\nrates: {n: 1}", "this is a model, not a study"},
    {"model: ricker", "nothing to do"},
    {MAP "parameters: {R: 2}", "3:14: parameter 'R' is unused: no expression reads it; did you "
                               "mean 'r'?"},
    {MAP "parameters: {n: 2}", "starting values go under 'initial'"},
    {MAP "parameters: {r: [1, 2]}", "under 'sweep'"},
    {MAP "parameters: {r: {from: 1, to: 2, count: 3}}", "goes under 'sweep'"},
    {MAP "parameters: {r: 1/0}", "must be finite"},
    {MAP "parameters: {r: 'λ + n'}", "3:18: unknown name 'λ'"},
    {MAP "parameters: {r: 2*n}", "3:19: a parameter cannot depend on the state"},
    {MAP "parameters: {r: a, a: b, b: a + 1}", "in a cycle: a -> b -> a"},
    {MAP "parameters: {r: habitat.csv}", "write {file: habitat.csv}"},
    {MAP "parameters: {a/b: 1}", "'a/b' cannot be a name"},
    {PAIR "parameters: {gamma: 0.9}", "the model computes it under 'let', as survival^(1/N)"},
    {MAP "initial: {N: 1}", "unknown variable 'N'; did you mean 'n'?"},
    {MAP "parameters: {a: t}\ninitial: {n: a}", "an initial value cannot depend on time"},
    {MAP "seed: 1.5", "seed must be a whole number"},
    /* Models. */
    {MODEL, "needs 'step' (discrete time) or 'rates'"},
    {MODEL "  rates: {n: 1}\n  step: [{map: {n: 1}}]", "not both"},
    {MODEL "  rates: {n: 1}\n  parameters: {unheard: 1}", "'unheard' is unused"},
    {MODEL "  rates: {n: 1}\n  parameters: {n: 1}", "5:16: 'n' is declared twice"},
    {MODEL "  rates: {m: 1}", "unknown variable 'm'"},
    {MODEL "  rates: {n: 1}\n  scratch: [S]", "scratch goes with 'step'"},
    {MODEL "  rates: {n: a}\n  let: {a: dist}", "a rate cannot depend on 'dist'"},
    {MODEL "  rates:\n    n: uniform(0, 1)", "belongs in a parameter"},
    {MODEL "  rates: {n: x}", "4:14: 'x' is not declared; as a site name it needs a grid"},
    {MODEL "  rates: {n: 'convolve(n, c)'}\n  kernels: {c: 1}", "needs a grid"},
    {"time: {end: 1}\nmodel: {state: [n], rates: {n: 1}}", "such as {n: 0.5}"},
    {STEP "    - map: {n: 1}\n  diffusion: {n: 1}", "use a 'disperse' stage"},
    {STEP "    - map:\n      n: 1", "indent the equations further"},
    {STEP "    - map: {n: 1}\n      disperse: {n: 1}", "a list item of its own"},
    {STEP "    - mapp: {n: 1}", "did you mean 'map'?"},
    {STEP "    - flow: {n: 1}", "needs 'duration'"},
    {STEP "    - {flow: {n: 1}, duration: -1}", "cannot be negative"},
    {STEP "    - {flow: {n: 1}, duration: 1, substeps: 0}", "substeps must be a whole number"},
    {STEP "    - {flow: {n: mean(n)}, duration: x}\nspace: {grid: 3}", "duration differs between"},
    {STEP "    - repeat: 2", "needs 'do'"},
    {STEP "    - {repeat: n, do: [{map: {n: 1}}]}", "a repeat count cannot depend on the state"},
    {PAIR "parameters: {N: 2.5}", "study.yaml:3:14: a repeat count must be a whole number"},
    {PAIR "parameters: {N: 0}", "but it is -1 where N = 0"},
    {PAIR "sweep: {N: {from: 1, to: 4, count: 3}}", "but it is 1.5 where N = 2.5"},
    {PAIR "parameters: {N: 1 + ix}\nspace: {grid: [3]}", "differs between sites"},
    {STEP "    - {repeat: x, do: [{map: {n: 1}}]}\nspace: {grid: [3]}", "it is 0.5 at ix = 0"},
    {PAIR "parameters: {mu_h: 99}", "must be between 0 and 1, but it is 99"},
    {FLOW "parameters: {D: -1}", "diffusion cannot be negative"},
    /* Spaces. */
    {"model: shigesada\ntime: {end: 1}",
     "study.yaml:1:1: the model shigesada uses the site name x"},
    {MAP "space: {grid: [4]}\ninitial: {n: y}", "at least two axes"},
    {MAP "space: {grid: [4]}\ninitial: {n: group}", "needs a network"},
    {MAP "space: {grid: [4, 0]}", "3:19: grid must be at least 1"},
    {MAP "space: {grid: [1, 2, 3, 4]}", "1 to 3 axes"},
    {MAP "space: {grid: [1e9, 1e9]}", "the grid is too large"},
    {MAP "space: {grid: [4], size: [2,5]}", "not a comma"},
    {MAP "space: {grid: [4], size: 0}", "size must be positive"},
    {MAP "space: {grid: [4], size: 1e-200}", "beyond what doubles can hold"},
    {MAP "space: {grid: [4], mask: x > 9}", "no habitat"},
    {MAP "space: {grid: [4], groups: [4]}", "groups needs a network"},
    {MAP "space: {mask: 1}", "mask needs a grid"},
    {MAP "space: {grid: [4], network: ring}", "not both"},
    {MAP "space: {grid: [4], boundary: peridoic}", "did you mean 'periodic'?"},
    {MAP "space: {grid: [4], boundary: dirichlet}", "or {value: c}"},
    {MAP "space: {grid: [4], boundary: {left: periodic}}", "periodic on both sides"},
    {MAP "space: {grid: [4], boundary: {x: periodic, left: absorbing}}", "on both sides"},
    {PAIR "space: {grid: [4], boundary: {h: periodic}}", "for every variable"},
    {MAP "space: {grid: [4], boundary: {top: absorbing}}", "no 'top' here on this 1-D grid"},
    {MAP "space: {grid: [4], boundary: {lefft: absorbing}}", "did you mean 'left'?"},
    {MAP "space: {grid: [4], boundary: {left: absorbing, west: no-flux}}", "given twice"},
    {MAP "space: {grid: [4], boundary: {value: n}}", "cannot depend on the state"},
    {MAP "space: {grid: [4, 4], boundary: [absorbing]}", "one for each of the grid's axes"},
    {MAP "space: {network: global, groups: [3, 4, 5]}\nparameters:\n  r: pick(group, 1.5, 2)",
     "every site needs a finite value"},
    {MAP "space: {network: global}", "space needs 'groups'"},
    {MAP "space: {network: globel, groups: 3}", "did you mean 'global'?"},
    {MAP "space: {network: edges.csv}", "write {file: edges.csv}"},
    {MAP "space: {network: ring, groups: [1]}", "at least 2 sites"},
    {MAP "space: {network: bipartite, groups: [4]}", "at least 2 groups"},
    {MAP "space: {network: half, groups: [4, 1]}", "2 sites in every group"},
    {MAP "space: {network: weighted, groups: [4, 1]}", "needs 'weight'"},
    {MAP "space: {network: weighted, groups: [4, 1], weight: -1}", "weight must be positive"},
    {MAP "space: {network: ring, groups: [4], weight: 2}", "only in a weighted network"},
    {MODEL "  rates: {}\n  potential: {n: 1}\nspace: {network: ring, groups: 4}", "needs a grid"},
    /* Time and sweeps. */
    {"model: ricker\ntime: 100", "write 'time: {end: 100}'"},
    {"model: ricker\ntime: {transient: 1}", "time needs 'end'"},
    {"model: ricker\ntime: {end: 1.5}", "end must be a whole number"},
    {"model: ricker\ntime: {end: long}", "end must be a number, not 'long'"},
    {"model: ricker\ntime: {end: -1}", "end cannot be negative"},
    {"model: ricker\ntime: {end: 5, transient: 5}", "less than end (5), which includes it"},
    {"model: ricker\ntime: {end: 5, dt: 0.1}", "dt is for continuous time"},
    {"model: ricker\ntime: {end: 5, method: rk4}", "method is for continuous time"},
    {"model: ricker\ntime: {end: 5, tolerance: 1e-3}", "this model has none"},
    {"model: verhulst\ntime: {end: 5, method: rk4, tolerance: 1e-3}", "for 'method: dopri5'"},
    {"model: verhulst\ntime: {end: 5, method: etdrk4}", "etdrk4 needs a grid"},
    {"model: verhulst\ntime: {end: 5, dt: 1e-30}", "dt is too small"},
    {MAP "checkpoint: {seconds: 0}", "seconds must be positive"},
    {MAP "sweep: {k: [1]}", "unknown parameter 'k'; did you mean 'K'?"},
    {MAP "sweep: {n: [1]}", "write 'initial.n'"},
    {MAP "sweep: {r: []}", "at least one value"},
    {MAP "sweep: {r: {from: 1, to: 2}}", "r needs 'count'"},
    {MAP "sweep: {r: {from: 0, to: 2, count: 3, scale: log}}", "cannot reach or cross 0"},
    {MAP "sweep: {r: {values: [1], count: 3}}", "not both"},
    {MAP "sweep: {seed: [1, 1.5]}", "a seed must be a whole number"},
    {MAP "sweep: {initial.n: {values: [1], carry: true}}", "cannot carry"},
    {MAP "sweep: {r: {values: 1, carry: true}, K: {values: 1, carry: true}}", "only one axis"},
    {"model: ricker\nmeasure: equilibria\nsweep: {r: {values: 1, carry: true}}", "needs 'time'"},
    {MAP "sweep: {r: {from: 1, to: 2, count: 1e12}}", "count is too large: the limit is"},
    {MAP "sweep: {r: &a {from: 1, to: 2, count: 1e6}, K: *a}", "the sweep is too large"},
};

START_TEST(a_bad_study_is_refused_with_its_cause) {
    fixture_refuse(REFUSALS[_i][0], NULL, REFUSALS[_i][1]);
}

START_TEST(commas_without_spaces_can_be_meant) {
    const Study *study = fixture_load("```yaml\n" MAP "initial:\n  n: uniform(0,1) + if(1,2, 3)\n"
                                      "sweep: {r: [1,2,3, 4], K: [1,2, 2.5], seed: [3,4]}\n```",
                                      NULL);
    ck_assert_int_eq(study->points, 24);
}

START_TEST(a_large_sweep_is_checked_along_its_short_axes_too) {
    fixture_refuse(PAIR "parameters: {mu_h: a*b, a: 1, b: 1}\n"
                        "sweep: {a: [1, 2, 1], b: {from: 0, to: 1, count: 40000}}",
                   NULL, "between 0 and 1");
}

static void refuse_repeated(const char *start, const char *piece, int count, const char *words) {
    Text text = {0};
    text_add(&text, "%s", start);
    for (int i = 0; i < count; i++) {
        text_add(&text, "%.*s", (int)strcspn(piece, "@"), piece);
        if (strchr(piece, '@'))
            text_add(&text, "%d%s", i, strchr(piece, '@') + 1);
    }
    fixture_refuse(text.data, NULL, words);
    text_free(&text);
}

START_TEST(the_limits_hold) {
    refuse_repeated(MAP, "# a comment that goes on and on and on and on\n", 100000, "4 MiB");
    refuse_repeated(MAP "# ", "a comment that goes on and on and on and on ", 100000, "4 MiB");
    refuse_repeated(MAP "seed: ", "[", 100000, "nested too deeply");
    refuse_repeated(MAP "seed: [", "&a@ 1, ", 2000, "too many anchors");
    refuse_repeated(MAP "parameters:\n", "  a@: 1\n", 6000, "too many keys");
    refuse_repeated(MAP "parameters:\n  r: 1", " + 1", 20000, "longer than");
    refuse_repeated(MAP "parameters:\n  r: ", "(", 1000, "nested more than");
    refuse_repeated(MAP "parameters:\n  ? ", "a", 200, "name is too long");
    refuse_repeated(MAP "seed:\n- &a [1, 1]\n", "- &a [*a, *a, *a, *a]\n", 30, "aliases expanded");
}

void add_tests(TCase *tests) {
    fixture_add(tests);
    tcase_add_loop_test(tests, a_bad_study_is_refused_with_its_cause, 0, COUNT_OF(REFUSALS));
    tcase_add_test(tests, a_large_sweep_is_checked_along_its_short_axes_too);
    tcase_add_test(tests, commas_without_spaces_can_be_meant);
    tcase_add_test(tests, the_limits_hold);
}
