"""Results, gathered into Markdown tables."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Table:
    title: str
    columns: tuple[str, ...]


@dataclass
class Report:
    rows: dict[Table, list[tuple[str, ...]]] = field(default_factory=dict)

    def add(self, table: Table, *cells: str) -> None:
        blanks = ("",) * (len(table.columns) - len(cells))
        self.rows.setdefault(table, []).append(cells + blanks)

    def markdown(self) -> str:
        lines = []
        for table, rows in self.rows.items():
            head, *body = (f"| {' | '.join(cells)} |" for cells in (table.columns, *rows))
            lines += ["", f"{table.title}:", "", head, "|---" * len(table.columns) + "|", *body]
        return "\n".join(lines)
