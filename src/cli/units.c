#include "cli/units.h"

#include "base/memory.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static Phrase phrase(const char *format, ...) PRINTF_LIKE(1, 2);

static Phrase phrase(const char *format, ...) {
    Phrase result;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(result.text, sizeof result.text, format, arguments);
    va_end(arguments);
    return result;
}

static Phrase in_thousands(double value, const char *const *suffixes) {
    for (; value >= 999.5 && suffixes[1]; suffixes++)
        value /= 1000;
    return phrase("%.3g%s", value, *suffixes);
}

Phrase units_bytes(double bytes) {
    return in_thousands(bytes, (const char *[]){" bytes", " kB", " MB", " GB", " TB", " PB", NULL});
}

Phrase units_amount(double amount) {
    return in_thousands(
        amount, (const char *[]){"", " thousand", " million", " billion", " trillion", NULL});
}

Phrase units_duration(double seconds) {
    if (seconds < 59.5)
        return phrase("%.*f s", seconds < 1 ? 2 : seconds < 10 ? 1 : 0, seconds);
    double whole = round(seconds), minutes = floor(whole / 60), hours = floor(minutes / 60);
    if (minutes < 60)
        return phrase("%.0f min %.0f s", minutes, fmod(whole, 60));
    if (hours < 48)
        return phrase("%.0f h %.0f min", hours, fmod(minutes, 60));
    return phrase("%.0f d %.0f h", floor(hours / 24), fmod(hours, 24));
}

static Phrase with_commas(int64_t count) {
    if (count < 1000)
        return phrase("%" PRId64, count);
    return phrase("%s,%03" PRId64, with_commas(count / 1000).text, count % 1000);
}

Phrase units_count(int64_t count, const char *thing) {
    return phrase("%s %s%s", with_commas(count).text, thing, count == 1 ? "" : "s");
}

bool units_read_duration(const char *text, double *seconds) {
    char separators[5] = "";
    double total = 0, days = 0;
    for (int field = 0;; field++) {
        size_t length = strspn(text, "0123456789.");
        char *end = NULL;
        double value = strtod(text, &end);
        if (!isdigit((unsigned char)*text) || end != text + length || field > 3 ||
            (field && value >= 60))
            return false;
        if (*end == '-')
            days = value;
        else
            total = 60 * total + value;
        separators[field] = *end;
        if (!*end)
            break;
        text = end + 1;
    }
    *seconds = 86400 * days + total;
    return *seconds > 0 &&
           (!strcmp(separators, ":") || !strcmp(separators, "::") || !strcmp(separators, "-::"));
}
