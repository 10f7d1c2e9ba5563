"""Labels of variants."""

from pipeline.analysis.grouping.labels import differences


def test_labels_name_what_differs_and_in_an_ablation_only_the_departures():
    base = dict.fromkeys("abcde", "0")
    assert differences([base, base | {"a": "1"}]) == ["a=0", "a=1"]
    ablation = [base, *(base | {key: "1"} for key in "abcd")]
    assert differences(ablation) == ["", "a=1", "b=1", "c=1", "d=1"]
