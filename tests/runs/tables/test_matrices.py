import numpy as np
import pytest

from networks.ages import AgeDistribution, bands_from_starts, parse_groups
from runs.base.cautions import cautions_in
from runs.base.errors import InputError
from runs.base.table_file import TableFile
from runs.tables import read_ages, read_contacts, read_matrix, read_regions

TWO = AgeDistribution(parse_groups(["0-17", "18+"]), [100, 300])


def as_csv(matrix):
    return "\n".join(",".join(map(str, row)) for row in matrix)


@pytest.mark.parametrize(
    "contents",
    [
        "5,3\n1,4",
        "5 3\n1 4",
        "5,0;3,0\n1,0;4,0",
        "V1,V2\n5,3\n1,4",
        "0-17,18+\n5,3\n1,4",
        "0-17,5,3\n18+,1,4",
        "Daily contacts\n\nage,0-17,18+\n0-17,5,3\n18+,1,4\nSource: a survey",
        "age,0-17,18+\n18+,1,4\nunder 18,5,3",
        "18+,0-17,age\n3,5,0-17\n4,1,18+",
        '"","[0,18)","18+"\n"1",5,3\n"2",1,4',
        '"[0,18)" "18+"\n"[0,18)" 5 3\n"18+" 1 4',
        '"","X.0.18.","X18."\n"[0,18)",5,3\n"18+",1,4',
        {"Kenya": [[], [None, "X1", "X2"], [None, 5, 3], [None, 1, 4]]},
    ],
)
def test_layouts(saved, contents):
    assert read_contacts([(saved(contents), 1)], TWO.bands, TWO).tolist() == [[5, 3], [1, 4]]


def test_labels_need_not_be_ages(saved):
    matrix = read_matrix(saved(",rural,urban\nurban,1,2\nrural,3,4"))
    assert matrix.labels == ("urban", "rural")
    assert matrix.values.tolist() == [[2, 1], [4, 3]]


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        ("1,2\n3,4\n5,6", "not a square"),
        ("1,2,3\n4,5,6", "missing row"),
        ("5,3\n1", "row 2, column 2: the value is missing"),
        ("5,-3\n1,4", "too small"),
        (as_csv(np.ones((3, 3))), "3 × 3 matrix without labels are unknown"),
        ("age,0-17,18+\n0-19,5,3\n20+,1,4", "same labels"),
        ("age,0-4,5-Sep,10+\n0-4,1,1,1\n5-9,1,1,1\n10+,1,1,1", "row 1: .* into a date"),
        ("0-18,18+\n5,3\n1,4", "overlap"),
        ("age,0+,Total\n0+,5,5\nTotal,5,5", "no totals"),
        ("5,1\n3,4", "Transpose"),
    ],
)
def test_refusals(saved, contents, message):
    with pytest.raises(InputError, match=message):
        read_contacts([(saved(contents), 1)], TWO.bands, TWO)


def test_prems_bands_and_weights(saved):
    ages = AgeDistribution(bands_from_starts(range(0, 80, 5)), [10] * 16)
    home, work = saved(as_csv(np.ones((16, 16))), "a.csv"), saved(as_csv(np.eye(16)), "b.csv")
    contacts = read_contacts([(home, 0.5), (work, 3)], parse_groups(["0-19", "20+"]), ages)
    assert contacts == pytest.approx(np.array([[2 + 3, 6], [2, 6 + 3]]))
    with pytest.raises(InputError, match="could be the study's age groups or Prem's"):
        read_contacts([(home, 1)], bands_from_starts(range(16)), ages)


def test_the_bundled_matrix(india, groups, ages):
    contacts = read_contacts([(india("contacts"), 1)], groups, ages)
    people = ages.totals(groups)
    assert people @ contacts.sum(axis=1) / people.sum() == pytest.approx(8.96, abs=0.01)


def test_mistrys_files_give_the_bundled_matrix(reference_data, india, groups):
    def published(name):
        return TableFile(file=reference_data / f"mistry-india/India_country_level_{name}_85.csv")

    weights = {"school": 11.41, "work": 8.07, "community": 2.79}
    settings = [(published(f"F_{name}_setting"), weight) for name, weight in weights.items()]
    contacts = read_contacts(settings, groups, read_ages(published("age_distribution")))
    bundled = np.loadtxt(india("contacts").path, delimiter=",", skiprows=1, usecols=range(1, 6))
    assert np.abs(contacts - bundled).max() < 0.001


PAIRS = ["0-17,0-17,5", "18+,0-17,1", "0-17,18+,3", "18+,18+,4"]


def test_a_row_for_each_pair(saved):
    def read(header, rows=PAIRS, **options):
        source = saved("\n".join([header, *rows]), **options)
        return read_contacts([(source, 1)], TWO.bands, TWO).tolist()

    assert read("age.group,contact.age.group,value") == [[5, 3], [1, 4]]
    with pytest.raises(InputError, match=r"columns = \{ participant = "):
        read("a,b,n")
    named = {"participant": "a", "contact": "b", "contacts": "n"}
    assert read("a,b,n", columns=named) == [[5, 3], [1, 4]]
    with pytest.raises(InputError, match=r"no row for the contacts of '18\+' with '18\+'"):
        read("age,contact_age,contacts", PAIRS[:3])


def test_settings_are_chosen_and_added(saved, following):
    header = "iso3c,location_contact,age_contactor,age_cotactee,mean_number_of_contacts"
    settings = ("all", "work", "school")
    rows = [f"{c},{s},{pair}" for c in ("AAA", "BBB") for s in settings for pair in PAIRS]
    text = "\n".join([header, *rows])

    def read(source, notes):
        return read_contacts([(source, 1)], TWO.bands, TWO, notes=notes).tolist()

    following(read, saved(text), "'AAA', 'BBB'", "'all', 'work', 'school'", notes=(notes := []))
    assert [caution.code for caution in cautions_in(notes)] == ["home-contacts"]
    source = saved(text, location="BBB", where={"location_contact": ["work", "school"]})
    assert read(source, notes := []) == [[10, 6], [2, 8]]
    assert not cautions_in(notes)


def test_one_matrix_below_another(saved, following):
    assert read_matrix(saved("Mixing\ncountry,A,B\nA,1,2\nB,3,4\nNote: x")).labels == ("A", "B")
    source = saved("country,age,0-17,18+\nA,0-17,5,3\nA,18+,1,4\nB,0-17,9,9\nB,18+,9,9")
    assert following(read_matrix, source, "2 places").values.tolist() == [[5, 3], [1, 4]]


@pytest.mark.parametrize(
    ("row_sum", "weight", "expected"),
    [(1, 1, ["unweighted-contacts"]), (0.7, 1, ["unweighted-contacts"]), (1, 2.79, []),
     (900, 1, ["many-contacts"])],
)  # fmt: skip
def test_unlikely_numbers_of_contacts(saved, groups, ages, row_sum, weight, expected):
    source = saved(as_csv(np.eye(85) * row_sum), "F_work_85.csv")
    read_contacts([(source, weight)], groups, ages, notes=(notes := []))
    assert [caution.code for caution in cautions_in(notes)] == expected
    assert ("weight = 8.07" in notes[-1]) == ("unweighted-contacts" in expected)


BY_COLUMN = np.array(
    [
        [1.04, 0.65, 0.52, 0.39, 0.39],
        [1.2, 7.2, 1.44, 1.2, 1.2],
        [1.88, 2.82, 6.58, 4.7, 4.23],
        [0.33, 0.55, 1.1, 1.32, 1.1],
        [0.15, 0.25, 0.45, 0.5, 0.7],
    ]
)


def test_a_matrix_whose_columns_are_the_people(saved, following, groups, ages):
    people = ages.totals(groups)

    def mean(source):
        return np.average(read_contacts([(source, 1)], groups, ages).sum(axis=1), weights=people)

    expected = np.average(BY_COLUMN.sum(axis=0), weights=people)
    assert following(mean, saved(as_csv(BY_COLUMN)), "other way round") == pytest.approx(expected)
    assert mean(saved(as_csv(BY_COLUMN.T))) == pytest.approx(expected)
    as_given = np.average(BY_COLUMN.sum(axis=1), weights=people)
    assert mean(saved(as_csv(BY_COLUMN), transpose=False)) == pytest.approx(as_given)


def test_a_regions_matrix_whose_columns_are_the_people(saved, following):
    source = saved("region,age,population,0-17,18+\nWest,0-17,100,5,1\nWest,18+,300,3,4")
    (west,) = following(read_regions, source, "West's matrix", groups=TWO.bands, ages=TWO)
    assert west.contacts == pytest.approx(np.array([[5, 3], [1, 4]]))
