import pandas as pd
import pytest

from prognostics.errors import InputError
from prognostics.policies import fit_records
from prognostics.records.policy_layouts import read_inspections, read_load_sharing, read_wear

GROUPS, WEAR = "group,parts,time,event ", "unit,age,value,event "


@pytest.mark.parametrize(
    ("read", "file"),
    [
        (read_inspections, "inspections.csv"),
        (read_load_sharing, "load_sharing.csv"),
        (read_wear, "wear.csv"),
    ],
)
def test_a_file_as_a_spreadsheet_saves_it_gives_the_clean_rows(read, file, samples, tmp_path):
    table = pd.read_csv(samples / file).sample(frac=1, random_state=1).rename(columns=str.upper)
    table.iloc[:, -1] = " " + table.iloc[:, -1].str.title()
    text = "Plant 2 records\r\n\r\n" + table.to_csv(sep=";", decimal=",", index=False)
    (tmp_path / file).write_text(text, encoding="utf-16")
    pd.testing.assert_frame_equal(read(tmp_path / file).rows, read(samples / file).rows)


@pytest.mark.parametrize(
    ("policy", "lines", "message"),
    [
        ("inspection", "time,outcome 5,clean 6,fine", "Line 3: 'fine' .* not one of clean, defect"),
        ("inspection", "time,outcome 0,clean -1,defect", "2 bad rows.* is not above 0"),
        ("inspection", "time,outcome,count 5,clean,1.5", "not a whole number"),
        ("inspection", "time,note 5,clean", "no 'outcome' column"),
        ("inspection", "time,outcome 5,clean 6,defect", "needs 3 defects or breakdowns"),
        ("inspection", "time,outcome,count 5,clean,0", "needs 3 defects or breakdowns"),
        ("inspection", "time,outcome,count 5,breakdown,9", "Breakdowns alone"),
        ("redundancy", GROUPS + "a,1,5,failure a,1,6,failure", "Line 3: .*more failures than"),
        ("redundancy", GROUPS + "a,2,6,failure a,2,5,end", "Line 2: .*has already ended"),
        ("redundancy", GROUPS + "a,2,5,failure a,3,6,end", "Line 3: .*another parts value"),
        ("redundancy", GROUPS + "a,2,5,failure ,2,6,end", "Line 3: .*is not a name"),
        ("redundancy", GROUPS + "a,2,5,failure a,2,9,end", "needs 3 failures"),
        ("redundancy", GROUPS + "a,1,5,failure b,1,6,failure c,1,7,failure", "the same load"),
        ("redundancy", GROUPS + "a,3,5,failure " * 3, "not of the inspection that found it"),
        ("replacement-level", WEAR + "a,0,0.9,reading", "Line 2: .*has wear at age 0"),
        ("replacement-level", WEAR + "a,5,0,failure", "failed with no wear"),
        ("replacement-level", WEAR + "a,5,1,failure a,6,2,", "Line 3: .*has already failed"),
        ("replacement-level", WEAR + "a,5,1, a,6,2, b,6,2,", "needs 3 units"),
        ("replacement-level", WEAR + "a,0,0, a,6,0,", "needs 3 units"),
        ("replacement-level", WEAR + "a,1,2, a,2,1, b,1,2, b,2,1, c,1,2, c,2,1,", "do not grow"),
    ],
)
def test_records_that_cannot_be_fitted_get_a_clear_error(policy, lines, message, tmp_path):
    (tmp_path / "records.csv").write_text(lines.replace(" ", "\n"))
    with pytest.raises(InputError, match=message):
        fit_records(policy, tmp_path / "records.csv")


def test_what_is_assumed_is_said():
    groups = pd.DataFrame({"group": ["007"], "size": 2, "time": 5, "event": "failure"})
    notes = " ".join(read_load_sharing(groups).notes)
    assert "took column 'size' as the parts" in notes
    assert "no end row (007)" in notes
    wear = read_wear(pd.DataFrame({"unit": "a", "age": [0, 1, 2], "value": [0, -0.01, 0.2]}))
    assert list(wear.rows["age"]) == [2]
    assert "left out 1 reading" in wear.notes[0]
