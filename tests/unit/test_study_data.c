/* Rasters and edge files, and text in every encoding. */
#include "study_fixture.h"

#include "base/lines.h"
#include "base/text.h"
#include "study/data/data.h"
#include "study/data/edge_list.h"

#include <iconv.h>
#include <inttypes.h>

#define RASTER "model: ricker\ntime: {end: 1}\ninitial: {n: {file: a.csv}}\nspace: {grid: [3, 2]}\n"
#define EDGES "model: metapopulation\ntime: {end: 1}\nspace: {network: {file: a.csv}}\n"
#define ESRI "ncols 3\nnrows 2\nxllcorner 10.5\nyllcorner 0\ncellsize 30\nNODATA_value -9999\n"

static const char *const SAME_RASTERS[] = {
    "1,2.5,-3\n4,5,0.6\n",
    "\uFEFF1,2.5,-3\r\n4,5,0.6",
    "1,2.5,-3\r4,5,0.6\r\x1A",
    "\n\n1, 2.5, -3,\n,,,\n4, 5, 6e-1,\n\n",
    "Habitat in 2024\n\nwest,middle,east\n1,2.5,-3\n4,5,.6\n",
    "2024 habitat survey\n# made by hand\n1 2.5 -3\n  4   5   0.6  \n",
    "sep=;\nDensit\xE9;;\n1;2,5;-3\n4;5;0,6\n",
    "1\t2,5\t\u22123\n4\t5\t0,6\n",
    "1 2,5 -3\n4 5 0,6\n",
    "\"1\",\"2,5\",\"-3\"\n\"4\",\"5\",\"0,6\"\n",
    "\"\",\"V1\",\"V2\",\"V3\"\n\"1\",1,2.5,-3\n\"2\",4,5,0.6\n",
    ",0,1,2\n0,1.0,2.5,-3.0\n1,4.0,5.0,0.6\n",
    (ESRI "4 5 0.6\n1 2.5 -3\n"),
    (ESRI " 4 5\n0.6 1\n2.5 -3\n"),
    "NCOLS\t3\r\nNROWS\t2\r\nXLLCENTER 0,5\r\nnodata_value -3,4e+38\r\n4 5 0,6\r\n1 2,5 -3\r\n",
};

START_TEST(a_raster_reads_the_same_however_it_was_saved) {
    fixture_write("a.csv", SAME_RASTERS[0]);
    const Study *clean = fixture_load(RASTER, NULL);
    fixture_write("a.csv", SAME_RASTERS[_i]);
    const Study *study = fixture_load(RASTER, NULL);
    static const double EXPECTED[] = {1, 2.5, -3, 4, 5, 0.6};
    for (int site = 0; site < 6; site++)
        ck_assert_double_eq(fixture_value(study, study->model.variables->initial, 0, NULL, site),
                            EXPECTED[site]);
    ck_assert_str_eq(study->inputs_digest, clean->inputs_digest);
}

static const char *const BAD_RASTERS[][2] = {
    {"", "needs 2 rows of 3 values, but there are 0 rows"},
    {"1,2\n3,4\n5,6\n", "transposed"},
    {"1,2,3\n4,5\n", "a.csv:2:1: this row has 2 values, but the first has 3"},
    {"1,2,3\n4,five,6\n", "a.csv:2:3: 'five' is not a number"},
    {"1,two,3\n4,5,6\n", "a.csv:1:3: 'two' is not a number"},
    {"1,2,3\n4,0x5,6\n", "'0x5' is not a number"},
    {"1,2,3\n4,inf,6\n", "'inf' is not a number"},
    {"1,2,3\n4,1e999,6\n", "too large"},
    {"1,2,3\n4,,6\n", "a.csv:2: a value is missing"},
    {"1,NA,3\n4,5,6\n", "a.csv:1: a value is missing"},
    {"0,1,2\n1,2,3\n4,5,6\n", "if the first row numbers the columns"},
    {"1,5,2,5,3,5\n4,5,5,5,6,5\n", "with decimal commas"},
    {"1;2.500;3\n4;5,5;6\n", "a comma on line 2 and a point on line 1"},
    {"1;1.234,5;3\n4;5;6\n", "separators for thousands"},
    {"1\t1,234\t3\n4\t5\t6\n", "a.csv:1: a comma before three digits"},
    {"ncols 2\nnrows 3\n1 2\n3 4\n5 6\n", "needs 'grid: [2, 3]'"},
    {"ncols 3\n1 2 3\n4 5 6\n", "both ncols and nrows"},
    {ESRI "1 2 3\n4 5\n", "promises 6 values, but there are 5"},
    {ESRI "1 2 3\n4 -9999 6\n", "a.csv:8: a value is missing"},
};

START_TEST(a_bad_raster_is_refused_with_its_cause) {
    fixture_write("a.csv", BAD_RASTERS[_i][0]);
    fixture_refuse(RASTER, NULL, BAD_RASTERS[_i][1]);
}

START_TEST(cells_without_data_must_be_walls) {
    fixture_write("a.csv", ESRI "1 2 3\n4 -9999 6\n");
    const Study *study = fixture_load(RASTER, "space.mask={file: a.csv}");
    ck_assert_int_eq(study->raster_count, 1);
    for (int site = 0; site < 6; site++)
        ck_assert_double_eq(fixture_value(study, study->space.mask, 0, NULL, site), site != 1);
    fixture_load(RASTER, "space.mask=ix != 1");
    fixture_refuse(RASTER, "space.mask=iy == 0", "at ix = 1, iy = 0, which the mask leaves");
    fixture_write("a.csv", "1,,\n,5,6\n");
    study = fixture_load(RASTER, "space.mask={file: a.csv}");
    for (int site = 0; site < 6; site++)
        ck_assert_double_eq(fixture_value(study, study->space.mask, 0, NULL, site),
                            "100011"[site] - '0');
}

START_TEST(a_box_of_layers_is_packed_with_x_fastest) {
    fixture_write("a.csv", "0,1,2\n10,11,12\n\n100,101,102\n110,111,112\n");
    const Study *study = fixture_load(RASTER, "space.grid=[3, 2, 2]");
    Error error = {0};
    double values[4];
    assert_ok(data_read_raster(study, 0, &(Box){{1, 1, 0}, {3, 2, 2}}, values, &error), error);
    ck_assert(values[0] == 11 && values[1] == 12 && values[2] == 111 && values[3] == 112);
}

START_TEST(one_axis_is_a_row_or_a_column) {
    static const char *const FILES[] = {"7,8,9\n", "density\n7\n8\n9\n"};
    static const char *const SPACES[] = {"space.grid=[3]", "space={network: ring, groups: 3}"};
    for (int i = 0; i < 4; i++) {
        fixture_write("a.csv", FILES[i % 2]);
        const Study *study = fixture_load(RASTER, SPACES[i / 2]);
        ck_assert_double_eq(fixture_value(study, study->model.variables->initial, 0, NULL, 2), 9);
    }
    fixture_write("a.csv", "0,5\n0,7\n0,9\n");
    fixture_refuse(RASTER, SPACES[0], "with decimal commas");
    fixture_write("a.csv", "0.25\n");
    const Study *study = fixture_load(RASTER, "space=null");
    ck_assert(graph_is(study->graph, study->model.variables->initial, 0.25));
    fixture_refuse(RASTER, "initial.n.variable=h", "this file is not one");
    fixture_refuse(RASTER, "initial.n.file=.", "not an ordinary file");
}

static void note_edge(Edge edge, void *text) {
    text_add(text, "%" PRId32 ">%" PRId32 ":%g ", edge.source, edge.target, edge.share);
}

static const char *const SAME_EDGES[] = {
    "source,target,weight\n0,1,0.75\n0,3,0.25\n3,0,1\n",
    "0,1,0.75\n0,3,0.25\n3,0,1",
    "# by ferry\nsource,target,weight\n-,-,1/year\n0,1,0.75\n0,3,0.25\n3,0,1\n",
    "Ferries, 2024\n\nSOURCE;Target;Weight\n0;1;0,75\n;;\n0;3;0,25\n3;0;1\n",
    "origin destination probability\n0.0 1.0 7.5e-1\n0 3 0.25\n3 0 1\n",
    "weight\tto\troute\tfrom\n0,75\t1\tthe strait\t0\n0,25\t3\t\t0\n1\t0\tbay\t3\n",
    "\"\",\"source\",\"target\",\"weight\"\n\"1\",0,1,0.75\n\"2\",0,3,0.25\n\"3\",3,0,1\n",
};

START_TEST(edges_read_the_same_however_they_were_saved) {
    fixture_write("a.csv", SAME_EDGES[_i]);
    const Study *study = fixture_load(EDGES, NULL);
    Text text = {0};
    edge_list_visit(study->space.edges, 0, study->space.sites, note_edge, &text);
    ck_assert_str_eq(text_string(&text), "0>1:0.75 0>3:0.25 3>0:1 ");
    text_free(&text);
    ck_assert(study->space.sites == 4 && study->space.group_starts[1] == 4);
    ck_assert_int_eq(fixture_load(EDGES, "space.groups=[2, 4]")->space.sites, 6);
    fixture_refuse(EDGES, "space.groups=[3]", "unknown site 3: the groups hold sites 0 to 2");
}

static const char *const BAD_EDGES[][2] = {
    {"source,target,weight\n", "has no edges"},
    {"0,1,0.75\n1,0,1\n0,2,0.5\n", "a.csv:3:5: the weights from site 0 add up to 1.25"},
    {"0,1,-0.5\n", "a.csv:1:5: the weight is negative"},
    {"0,1,NA\n", "the weight is missing"},
    {"0,-1,0.5\n", "a.csv:1:3: unknown site '-1'"},
    {"0,1.5,0.5\n", "unknown site '1.5'"},
    {"0,1e12,0.5\n", "the limit is"},
    {"Oslo,Bergen,0.5\n0,1,1\n", "a.csv:1:1: unknown site 'Oslo'"},
    {"0,1,1\n#REF!,1,0.5\n", "a.csv:2:1: unknown site '#REF!'"},
    {"O,1,0.5\n1,0,1\n", "unknown site 'O'"},
    {"source,target\n0,1\n", "a.csv:2:1: an edge needs source, target and weight"},
    {"source,target,weight\n0,1,0,75\n", "with decimal commas"},
};

START_TEST(a_bad_edge_is_refused_with_its_line) {
    fixture_write("a.csv", BAD_EDGES[_i][0]);
    fixture_refuse(EDGES, NULL, BAD_EDGES[_i][1]);
}

START_TEST(shares_may_exceed_one_by_rounding) {
    Text text = {0};
    for (int i = 1; i <= 9; i++)
        text_add(&text, "0,%d,%.17g\n", i, 1.0 / 9);
    fixture_write("a.csv", text.data);
    text_free(&text);
    ck_assert_int_eq(fixture_load(EDGES, NULL)->space.sites, 10);
}

static const char *const ENCODINGS[] = {"UTF-8",    "UTF-16", "UTF-16LE", "UTF-16BE",
                                        "UTF-32BE", "UTF-32", "CP1252"};

START_TEST(text_decodes_from_every_encoding) {
    bool narrow = !strcmp(ENCODINGS[_i], "CP1252");
    char *from = narrow ? "# rápido €\r\n\r\na\u00a0\u2013" : "# λ \U0001D45F\r\n\r\na\u00a0\u2013";
    char bytes[128], *to = bytes, *rest = from;
    size_t left = strlen(from), room = sizeof bytes;
    iconv_t converter = iconv_open(ENCODINGS[_i], "UTF-8");
    ck_assert(iconv(converter, &rest, &left, &to, &room) == 0 && iconv_close(converter) == 0);
    Lines *lines = lines_of_bytes("text", bytes, (size_t)(to - bytes), sizeof bytes);
    Error error = {0};
    ck_assert_pstr_eq(lines_next(lines, &error), narrow ? "# rápido €" : "# λ \U0001D45F");
    ck_assert_pstr_eq(lines_next(lines, &error), "");
    ck_assert_pstr_eq(lines_next(lines, &error), "a \u2013");
    ck_assert_int_eq(lines_place(lines, NULL).line, 3);
    ck_assert(!lines_next(lines, &error) && error.status == STATUS_OK);
    lines_close(lines);
}

void add_tests(TCase *tests) {
    fixture_add(tests);
    tcase_add_loop_test(tests, a_raster_reads_the_same_however_it_was_saved, 0,
                        COUNT_OF(SAME_RASTERS));
    tcase_add_loop_test(tests, a_bad_raster_is_refused_with_its_cause, 0, COUNT_OF(BAD_RASTERS));
    tcase_add_test(tests, cells_without_data_must_be_walls);
    tcase_add_test(tests, a_box_of_layers_is_packed_with_x_fastest);
    tcase_add_test(tests, one_axis_is_a_row_or_a_column);
    tcase_add_loop_test(tests, edges_read_the_same_however_they_were_saved, 0,
                        COUNT_OF(SAME_EDGES));
    tcase_add_loop_test(tests, a_bad_edge_is_refused_with_its_line, 0, COUNT_OF(BAD_EDGES));
    tcase_add_test(tests, shares_may_exceed_one_by_rounding);
    tcase_add_loop_test(tests, text_decodes_from_every_encoding, 0, COUNT_OF(ENCODINGS));
}
