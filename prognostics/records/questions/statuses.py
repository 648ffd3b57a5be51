"""Whether some orders were cancelled, or never carried out."""

from prognostics.errors import listed
from prognostics.errors.notices import say
from prognostics.records.doubts import Answer
from prognostics.records.parsing import words
from prognostics.records.parsing.flags import two_values
from prognostics.records.problems import quoted
from prognostics.records.questions.evidence import Categories, Evidence, saying
from prognostics.records.rows import is_event


def ask_of_status(evidence: Evidence, column: Categories) -> bool:
    header, table = column.header, evidence.table
    is_named, says_so = words.STATUS.head(header), words.CANCELLED.occur_in(header)
    if not (is_named or says_so or saying(words.CANCELLED, column.values)):
        return False
    orders = evidence.among & is_event(evidence.rows, "failure", "pm", "overhaul")
    values = column.values_in(orders)
    void = saying(words.CANCELLED, values)
    if says_so and two_values(table.cells[header]):
        void, is_named = [value for value in values if words.plain(value) in words.YES], True
    sound = [value for value in saying(words.PROGRESS, values) if value not in void]
    if is_named and sound:
        void += saying(words.NOT_DONE, column.values_in(evidence.failed))
    varies = is_named and evidence.varying(column, orders).any()
    finding = f"marks orders as {listed(map(quoted, void))}"
    if not void and not sound and varies and words.ORDER_STATUS.head(header):
        if words.PLANNED.occur_in(" ".join(values)) or saying(words.CORRECTIVE, values):
            return False  # it holds types after all
        void = values[1:]
        finding = f"holds {listed(map(quoted, values), 12)}, of which some may be cancelled orders"
    if not void or not (is_named or sound or saying(words.CALLED_OFF, void)):
        if varies:
            evidence.warn(column, values, say("rows count whatever it says. See {only} and {drop}"))
        return bool(varies and sound)
    rest = [value for value in values if value not in void]
    answers = [Answer(f"If {listed(map(quoted, void))} is work not done", {"drop": {header: void}})]
    if len(rest) > 1:
        answers.append(Answer(f"If only {quoted(rest[0])} counts", {"only": {header: rest[:1]}}))
    answers.append(Answer("If every row counts", {"only": {header: ["*"]}}))
    table.doubt(
        header, orders & column.rows_with(void), f"column {quoted(header)} {finding}", *answers
    )
    return True
