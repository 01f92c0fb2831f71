import pytest

from cpotts_study.campaign import CampaignError, parse_campaign, read_campaign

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
    runs = parse_campaign(TEXT.replace(old, new))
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
    ],
)
def test_a_mistake_is_named(old, new, message):
    with pytest.raises(CampaignError, match=message):
        parse_campaign(TEXT.replace(old, new))


def test_seeds_depend_on_a_run_and_the_root_seed_alone():
    seeds = {run.seed for run in parse_campaign(TEXT)}
    assert len(seeds) == 3
    assert seeds < {run.seed for run in parse_campaign(TEXT.replace("[8]", "[4, 8]"))}
    assert not seeds & {run.seed for run in parse_campaign(TEXT.replace("seed = 1", "seed = 2"))}
