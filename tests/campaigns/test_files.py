import pytest

from cpotts.campaigns.campaign import CampaignError, parse_campaign, read_campaign
from tests.support.paths import ROOT

pytestmark = [pytest.mark.quick, pytest.mark.filterwarnings("error")]

Z = "z = [2.5, 2.53, 2.56]"
TEXT = """seed = 1  # ρ
[[runs]]
q = 10
T = 0
L = [8]
z = [2.5, 2.53, 2.56]
start = ["ordered"]
burn_in = 250
sweeps = 10000
"""


def edited(old, new):
    assert old in TEXT  # or a test would compare the text with itself
    return TEXT.replace(old, new)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1253"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_any_way_of_saving(tmp_path, encoding, newline):
    (tmp_path / "c.toml").write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert read_campaign(tmp_path / "c.toml") == parse_campaign(TEXT)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("L = [8]", "l = 8.0"),
        ("L = [8]", "L = [[8, 8]]"),
        ('["ordered"]', '"Ordered"'),
        ("10000", "1e4"),
        ("T = 0", "t = -0.0"),
        ("burn_in", "burn-in"),
        ("[[runs]]", "[Runs]"),
        ("[2.5, 2.53, 2.56]", "{ from = 2.5, to = 2.56, step = 0.03 }"),
        ("2.56]", "2.56, 2.50]"),
    ],
)
def test_any_way_of_typing(old, new):
    runs = parse_campaign(edited(old, new))
    assert [run.seed for run in runs] == [run.seed for run in parse_campaign(TEXT)]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("sweeps", "sweps", "did you mean 'sweeps'"),
        ("ordered", "orderd", "did you mean 'ordered'"),
        ("seed = 1", "", "seed must be given"),
        ("T = 0", "T = 0\nt = 1", "twice"),
        ("2.56", "-1", "z must be"),
        ("2.56", '"2,56"', "z must be a number"),
        ("q = 10", "q = 2.5", "q must be a whole number"),
        ("10000", "10.5", "sweeps must be a whole number"),
        ("[8]", "[]", "L is an empty list"),
        ("[8]", "[8, 1e6]", "size limit"),
        ("T = 0", "T = {from = 0, to = 1, step = 1e-12}", "over the limit"),
        ("T = 0", "T = {from = 0, to = 1, step = 2e-5}", "over the limit"),
        ("T = 0", "T 0", "line 4"),
        ("T = 0", "temperature = 0", "did you mean 'T'"),
        ("z =", "activity =", "did you mean 'z'"),
        ("L =", "size =", "did you mean 'L'"),
        ("sweeps", "steps", "did you mean 'sweeps'"),
        ('"ordered"', '"random"', "did you mean 'disordered'"),
        ("T = 0", "T = {from = 0, stop = 1, step = 1}", "did you mean 'to'"),
        ("T = 0", "pressure = 0", r"unknown key 'pressure' \(valid"),
        ("[[runs]]", "", r"q belongs .* \[\[runs\]\]"),
        ("T = 0", "seed = 2", "seed belongs above"),
        (Z, "z = 2,4", "line 6.*with a point.*comma"),
        (Z, "z = {from = 2,4, to = 2,7, step = 0,1}", "with a point"),
        (Z, 'z = "2,4"', "quotes.*with a point"),
        (Z, "z = 2.4, 2.5", "brackets"),
        (Z, "z = 2.4,2.5", "brackets"),
        (Z, "z = [2.4; 2.5]", "with commas"),
        (Z, "z = .5", "digit on each side"),
        ("10000", "10,000", "thousands"),
        ("10000", "10 000", "thousands"),
        ("10000", "1.000.000", "thousands"),
        ('"ordered"', "ordered", "need quotes"),
        ('"ordered"', "“ordered”", "straight quotes"),
    ],
)
def test_a_mistake_is_named(old, new, message):
    with pytest.raises(CampaignError, match=message):
        parse_campaign(edited(old, new))


def test_seeds_depend_on_a_run_and_the_root_seed_alone():
    seeds = {run.seed for run in parse_campaign(TEXT)}
    assert len(seeds) == 3
    assert seeds < {run.seed for run in parse_campaign(TEXT.replace("[8]", "[4, 8]"))}
    assert not seeds & {run.seed for run in parse_campaign(TEXT.replace("seed = 1", "seed = 2"))}


@pytest.mark.parametrize(
    ("old", "new", "message", "key", "values"),
    [
        (Z, "z = {from=2.4, to=2.7, step=0.2}", "stops at 2.6.*2.7", "z", {2.4, 2.6}),
        (Z, "z = {from=2.4, to=2.7, step=5}", "stops at 2.4", "z", {2.4}),
        (Z, "z = {from=1, to=2, step=0.5001}", "stops at 1.5001", "z", {1, 1.5001}),
        (Z, "z = [2,4, 2,5]", "line 6.*comma", "z", {2, 4, 5}),
        (Z, "z = [2,4,2,5]", "comma", "z", {2, 4, 5}),
        (Z, "z = [\n  2,4,\n  2,5,\n]", "comma", "z", {2, 4, 5}),
        (Z, "z = [2.4, 2,5]", "comma", "z", {2.4, 2, 5}),
        ("T = 0", "t = [0,5]", "comma", "T", {0, 5}),
        ("[8]", "[7,5, 9]", "comma", "volume", {49, 25, 81}),
        ("10000", "[2,500]", "comma", "sweeps", {2, 500}),
        ("10000", "10.000", "read as 10;.*write 10000", "sweeps", {10}),
        ("= 250", "= [1.000]", "write 1000", "burn_in", {1}),
        ("q = 10", "q = 1.000", "write 1000", "q", {1}),
        ("[8]", "1.024", "write 1024", "sides", {(1.024, 1.024)}),
        ("seed = 1", "seed = 9007199254740993.0", "rounded", "root_seed", {2**53}),
    ],
)
def test_a_doubtful_number_warns_and_keeps_its_meaning(old, new, message, key, values):
    with pytest.warns(UserWarning, match=message):
        runs = parse_campaign(edited(old, new))
    assert {getattr(run, key) for run in runs} == values


@pytest.mark.parametrize(
    ("old", "new", "count"),
    [
        (Z, "z = [2, 4]  # not z = [2,4]", 2),
        (Z, "z = [1,2,3]", 3),
        (Z, "z = [2.4,2.5]", 2),
        (Z, "z = 2.000", 1),
        (Z, "z = {from=1, to=2, step=0.3333333333333333}", 4),
        ("[8]", "[8,16]", 6),
        ("[8]", "[[4,8], [8,16]]", 6),
        ("10000", "[100,200]", 6),
    ],
)
def test_ordinary_numbers_do_not_warn(old, new, count):
    assert len(parse_campaign(edited(old, new))) == count


def test_the_committed_campaigns_do_not_warn():
    paths = list(ROOT.glob("notebooks/data/*.toml"))
    assert paths and all(map(read_campaign, paths))


def test_a_rounded_step_keeps_the_end_and_the_values_before_it():
    runs = parse_campaign(TEXT.replace(Z, "z = {from=1, to=2, step=0.1666666666666667}"))
    before = [1, 1.1666666666666667, 1.3333333333333334, 1.5000000000000001, 1.6666666666666668]
    assert [run.z for run in runs] == [*before, 1.8333333333333335, 2]
