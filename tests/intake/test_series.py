"""Labels, parts of a file, and the series they make."""

import io

import pytest
import xlsxwriter

from rigfit.intake.batch import take_in
from support.intake import CATALOG, source, take

LOSS = "distance [km],mass_loss [mg]"
WARM = "time [s],T [C]"


def workbook(**sheets):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return data.getvalue()


def test_number_labels_pool_across_units():
    loads = {"gf": "700", "N": "6.864655", "kgf": "0.7", "kN": "0.006864655"}
    files = [
        source(f"load [{u}],{LOSS}\n{v},1,2\n{v},2,4\n", "rig.loss", path=f"{u}.csv")
        for u, v in loads.items()
    ]
    (series,) = take_in(files, CATALOG).series
    assert (series.name, series.labels, series.path) == ("6.86466 N", {"load": 6.86466}, None)


def test_labels_are_kept_as_typed():
    taken = take(
        "material,stress_ratio,stress [MPa],cycles\n007,-1.0,3,4\n 7 ,0.1,3,4\n7,-0,3,4\n", "rig.life"
    )
    assert taken.series == ["007 / -1", "7 / 0.1", "7 / 0"]


def test_a_series_key_never_changes():
    # The first 63 bits of the SHA-256 of ["rig.life", null, null, [["material", "steel"]]], by sha256sum.
    (series,) = take("material,stress [MPa],cycles\nsteel,3,4\nsteel,2,9\n", "rig.life").intake.series
    assert series.key == 0xD407EDD1BFD8E7EF >> 1


def test_unlabelled_rows_belong_to_their_file():
    files = [
        source(f"{LOSS}\n1,2\n2,4\n", "rig.loss", path=path) for path in ("x/a.csv", "y/a.csv", "y/a.txt")
    ]
    series = take_in(files, CATALOG).series
    assert [each.name for each in series] == ["x/a", "y/a", "y/a"]
    assert len({each.key for each in series}) == len({each.full_name for each in series}) == 3


def test_labels_typed_once_fill_down_but_other_text_does_not():
    taken = take(f"material,holder,{LOSS}\niron,steel,1,2\n,,2,4\nbrass,,1,3\n,,2,6\n", "rig.loss")
    assert (taken.series, taken.found) == (
        ["iron"] * 2 + ["brass"] * 2,
        [("warning", "blank_label", 3, "holder")],
    )
    assert taken["holder"] == ["steel", None, None, None]


def test_an_inner_label_does_not_fill_across_an_outer():
    text = f"material,specimen,density [g/cm^3],{LOSS}\niron,p,7,1,2\n,,,2,4\nbrass,,,1,3\n,,,2,6\n"
    taken = take(text, "rig.loss")
    assert (taken.series, taken["density"]) == (["iron / p"] * 2 + ["brass"] * 2, [7, 7, None, None])
    assert taken.found == [("warning", "blank_label", 4, "specimen")]


def test_a_blank_among_labels_typed_on_every_row_stays_blank():
    taken = take(f"material,{LOSS}\niron,1,2\niron,2,4\n,1,3\n", "rig.loss")
    assert (taken.series, taken.found) == (["iron", "iron", "a"], [("warning", "blank_label", 4, "material")])
    taken = take(f"material,{LOSS}\niron,1,2\n-,2,4\n,1,3\n", "rig.loss")
    assert (taken.series, taken.found) == (["iron", "a", "a"], [])


def test_a_ditto_mark_always_repeats():
    assert take(f"material,{LOSS}\niron,1,2\niron,2,4\n-//-,3,6\n", "rig.loss").series == ["iron"] * 3


def test_a_needed_constant_fills_across_labels_with_a_warning():
    taken = take("specimen,area [mm^2],force [N],strain\np,2,10,0.1\nq,,20,0.1\n", "rig.press")
    assert (taken["stress"], taken.found) == ([5, 10], [("warning", "filled_down", 3, "area")])


@pytest.mark.parametrize(
    ("header", "names"),
    [
        (f"Pot,,Pan,\n{WARM},{WARM}", ["a / Pot", "a / Pan"]),
        (f"{WARM},{WARM}", ["a / 1", "a / 2"]),
        (f"{WARM},time [s].1,T [C].1", ["a / 1", "a / 2"]),
        ("time 1 [s],temp 1 [C],time 2 [s],temp 2 [C]", ["a / 1", "a / 2"]),
    ],
)
def test_specimens_side_by_side(header, names):
    taken = take(f"{header}\n0,20,0,30\n5,21,4,31\n9,22,,\n", "rig.warming")
    assert (taken.series, taken.found) == ([names[0]] * 3 + [names[1]] * 2, [])
    assert (taken["time"], taken["temperature"]) == ([0, 5, 9, 0, 4], [20, 21, 22, 30, 31])


def test_side_by_side_specimens_share_a_column():
    taken = take(",Pot,Pan\ntime [s],T [C],T [C]\n0,20,30\n5,21,31\n", "rig.warming")
    assert (taken.series, taken["time"]) == (["a / Pot"] * 2 + ["a / Pan"] * 2, [0, 5, 0, 5])


@pytest.mark.parametrize(
    "header",
    [
        "distance [km],mass loss 1 [mg],mass loss 2 [mg]",
        "distance [km],run 1 [mg],run 2 [mg]",
        "distance [km],mass_loss [mg],\n,1,2",
        ",mass_loss [mg],\ndistance [km],run 1,run 2",
    ],
)
def test_replicates_become_rows(header):
    taken = take(f"{header}\n1,2.5,3.5\n2,4.5,\n3,6.5,7.5\n", "rig.loss")
    assert (taken["distance"], taken["mass_loss"]) == ([1, 1, 2, 3, 3], [2.5, 3.5, 4.5, 6.5, 7.5])
    assert (set(taken.series), [code for _, code, _, _ in taken.found]) == ({"a"}, ["replicates"])


def test_numbered_inputs_do_not_double_the_readings():
    taken = take("distance 1 [km],distance 2 [km],mass_loss [mg]\n1,2,3\n2,3,4\n", "rig.loss")
    assert taken.found == [("error", "ambiguous_column", 1, "distance")]


def test_a_block_that_starts_anew_is_a_series_and_one_that_continues_is_not():
    blocks = ["0,20\n5,21", "10,22\n15,23", "0,30\n5,31"]
    taken = take("".join(f"{WARM}\n{block}\n\n" for block in blocks), "rig.warming")
    assert taken.series == ["a / 1"] * 4 + ["a / 2"] * 2


def test_each_titled_block_has_its_own_clock_and_constants():
    blocks = {"Pot": "10:00:00,20\n10:01:00,21", "Pan": "10:30:00,30\n10:32:00,31"}
    taken = take("".join(f"{title}\ntime,T [C]\n{rows}\n\n" for title, rows in blocks.items()), "rig.warming")
    assert (taken.series, taken["time"]) == (["a / Pot"] * 2 + ["a / Pan"] * 2, [0, 60, 0, 120])
    text = "".join(f"Sample: {n}\nArea: {a} mm2\nforce [N],strain\n10,0\n20,0.1\n\n" for n, a in ("p2", "q5"))
    taken = take(text, "rig.press")
    assert (taken.series, taken["stress"]) == (["a / p"] * 2 + ["a / q"] * 2, [5, 10, 2, 4])


def test_in_a_pooled_study_a_title_is_the_specimen_or_keeps_parts_apart():
    def blocks(header):
        return f"Left\n{header}\niron,1,2\niron,2,4\n\nRight\n{header}\niron,1,3\niron,2,6\n"

    taken = take(blocks(f"material,{LOSS}"), "rig.loss")
    assert (taken.series[::2], taken.intake.series[0].path) == (["iron / Left", "iron / Right"], None)
    taken = take(blocks("material,stress [MPa],cycles"), "rig.life")
    assert (taken.series[::2], taken.intake.series[0].path) == (
        ["a / Left / iron", "a / Right / iron"],
        "a.csv",
    )
    untitled = blocks("material,stress [MPa],cycles").replace("Left\n", "").replace("Right\n", "")
    assert take(untitled, "rig.life").series == ["iron"] * 4


def test_sheets_are_series_and_a_summary_is_passed_over():
    head = WARM.split(",")
    data = workbook(
        Pot=[head, [0, 20], [5, 21]],
        Summary=[["who", "mean"], ["A", 20.5], ["B", 30.5]],
        Pan=[head, [10, 30], [15, 31]],
    )
    taken = take(data, path="a.xlsx")
    assert taken.series == ["a / Pot"] * 2 + ["a / Pan"] * 2
    assert taken.found == [("warning", "ignored_table", 1, None)]


def test_a_measured_channel_under_a_labels_heading_is_pointed_out():
    taken = take(f"load [N],{LOSS}\n" + "".join(f"5.{row:03},{row},1\n" for row in range(1, 40)), "rig.loss")
    assert taken.found == [("warning", "scattered_label", None, "load")]


def test_labels_that_differ_by_a_slip_are_pointed_out():
    taken = take(f"material,{LOSS}\nCт 3,1,2\nст3,2,4\nA+,1,2\nA-,1,2\n1.5,1,2\n15,1,2\n", "rig.loss")
    assert (len(set(taken.series)), taken.found) == (6, [("warning", "similar_labels", 3, "material")])


def test_a_sheet_named_after_its_label_names_no_specimen():
    sheets = {
        name: [["material", *LOSS.split(",")], [name, 1, 2], [name, 2, 4]] for name in ("iron", "brass")
    }
    assert take(workbook(**sheets), "rig.loss", path="a.xlsx").series[::2] == ["iron", "brass"]


def test_extremes_listed_amid_a_log_are_no_specimen():
    first, second = ("".join(f"{t},{20 + t / 10},1\n" for t in times) for times in (range(60), range(60, 70)))
    text = f"{WARM},x\n{first}\nT [C],time [s]\n20,0\n26,60\n\n{WARM},x\n{second}"
    taken = take(text, "rig.warming")
    assert (taken.series, taken.found) == (["a"] * 70, [("warning", "ignored_table", 63, None)])


def test_main_channels_shown_twice_are_one_test():
    taken = take(f"{WARM},time [s],speed,level,T [C]\n0,20,0,1,2,20\n5,21,5,1,2,21\n", "rig.warming")
    assert (taken.series, taken.found) == (["a", "a"], [])
