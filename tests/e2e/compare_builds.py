"""Runs every example study, shortened, with two builds of popdyn and names the datasets that differ.

    python tests/e2e/compare_builds.py OLD NEW FOLDER [PATTERN]

FOLDER keeps the old build's results, so a second comparison runs only the new build. PATTERN is a
regular expression that picks studies by path. A study that the old build refuses is listed as new.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
from driver import ENVIRONMENT, ROOT, contents
from shorten import shortening

sys.path.insert(0, str(ROOT / "tools"))
import gallery

REFUSED = 2


def result_of(program, study, output):
    if not output.exists():
        flags = shortening(study, gallery.comment_options(study, "Quick"))
        command = [program, "run", study, "-o", output, *flags]
        done = subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True, check=False)
        if done.returncode == REFUSED:
            return {}
        if done.returncode:
            output.unlink(missing_ok=True)
            return {f"(failed: {done.stderr.strip()})": program}
    with h5py.File(output) as result:
        return contents(result)


def main(old, new, folder, pattern=""):
    studies = [study for study in gallery.examples() if re.search(pattern, str(study))]
    Path(folder).mkdir(parents=True, exist_ok=True)
    different = added = 0
    for study in studies:
        name = f"{study.parent.name}-{study.stem}.h5"
        before = result_of(old, study, Path(folder, name))
        with tempfile.TemporaryDirectory() as scratch:
            after = result_of(new, study, Path(scratch, name))
        changed = sorted(path for path in before if before[path] != after.get(path))
        if not before and "status" in after:
            added += 1
            print(name, "is new", flush=True)
        elif changed or not before:
            different += 1
            print(name, *changed, *(path for path in after if path not in before), flush=True)
    print(f"{len(studies) - different - added} studies agree, {different} differ, {added} are new")
    return 1 if different else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) in (4, 5) else __doc__)
