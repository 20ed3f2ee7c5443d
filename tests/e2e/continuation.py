"""Writing studies for the branches measure, and reading their tables."""

import json

import numpy as np
from driver import categories


def flow(state, parameters, **rates):
    return {"state": state, "parameters": parameters, "rates": rates}


def step(state, parameters, **values):
    return {"state": state, "parameters": parameters, "step": [{"map": values}]}


def span(parameter, start, end):
    return {"parameter": parameter, "from": start, "to": end}


def study(model, first, second=None, options=None, **sections):
    """The text of a study; `first` and `second` are each a parameter and its two ends."""
    branches = span(*first) | ({"second": span(*second)} if second else {}) | (options or {})
    return json.dumps({"model": model, **sections, "measure": {"branches": branches}}, indent=1)


class Table:
    """The rows in use of one group, at one point of the sweep."""

    def __init__(self, columns):
        self.columns = columns

    @classmethod
    def read(cls, group, at=()):
        count = int(group["count"][at])
        columns = {}
        for name, dataset in group.items():
            if name != "point" and dataset.shape == (*group["count"].shape, group["point"].size):
                values = dataset[()]
                if "flag_meanings" in dataset.attrs:
                    values = np.reshape(categories(dataset), dataset.shape)
                columns[name] = values[at][:count]
        return cls(columns)

    def __getitem__(self, key):
        """A column by name, or the rows that a mask or an order selects."""
        if isinstance(key, str):
            return self.columns[key]
        return Table({name: column[key] for name, column in self.columns.items()})

    def __len__(self):
        return len(self["period"])

    def where(self, **values):
        return self[np.all([self[name] == value for name, value in values.items()], axis=0)]

    def values(self, kind, *names):
        """The named columns of one kind's rows, sorted; flat if there is one name."""
        rows = self.where(kind=kind)
        found = np.array(sorted(zip(*(rows[name] for name in names), strict=True)))
        return found.reshape(-1) if len(names) == 1 else found.reshape(-1, len(names))

    def endings(self):
        return sorted(word for word in self["ending"] if word != "none")


class Diagram:
    def __init__(self, result, at=()):
        self.branches = Table.read(result["branches"], at)
        self.points = Table.read(result["bifurcations"], at)
        self.curves = Table.read(result["curves"], at) if "curves" in result else None
        outcome = result["branches/outcome"]
        self.outcome = np.reshape(categories(outcome), outcome.shape)[at]


def trace(popdyn, *arguments, **sections):
    """A diagram in which every line was followed to its end."""
    diagram = Diagram(popdyn.run(study(*arguments, **sections)))
    assert diagram.outcome == "complete"
    return diagram


def assert_close(found, expected, tolerance=1e-8):
    """Unlike numpy's own, this does not let one value stand for several, or none."""
    assert np.shape(found) == np.shape(expected), (found, expected)
    assert np.size(found) > 0
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance, equal_nan=False)
