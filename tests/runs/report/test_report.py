import base64
import dataclasses
import gc
import warnings
from concurrent.futures import ThreadPoolExecutor
from html.parser import HTMLParser
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from dosewise import run_study
from runs import report
from runs.analysis import analyse, findings
from runs.base.words import number
from runs.commands.run.report import study_page
from runs.report import About, Grid, Page, Plot, Section, Table, write_page, write_report
from runs.report.sections import decision_sections
from runs.report.style import new_figure, plain, render, series_style
from tests.runs.analysis.made_up import AWKWARD_NAMES, outcomes, valuation
from tests.runs.harness import small_study

pytestmark = pytest.mark.filterwarnings("error")


class Parsed(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.texts = set(), [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


def words_of(svg):
    texts = ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")
    return {"".join(text.itertext()).lstrip("\u200b") for text in texts}


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    prices = valuation(currency="$", wtp=[1e4, 1e4, 1e4, 5e3, 5e3])
    analysis = analyse(outcomes(strategies=AWKWARD_NAMES), prices)
    figure, axes = new_figure()
    axes[0, 0].set_title(plain("$a$"))
    table = Table(pd.DataFrame({"<u>": ["<script>"]}))
    extra = Section("<em>More", "One paragraph.", [Plot("../a/b", figure, '"><b>')], [table])
    about = About(title="<i>Title</i>", assumptions=[("disease", "<b>x</b>", "3 days", "C")])
    return folder, analysis, Parsed(write_report(folder, analysis, about, extra_sections=[extra]))


def test_the_page_opens_with_the_answer_and_says_what_it_rests_on(awkward):
    _, analysis, page = awkward
    texts = [text for text in page.texts if text.strip()]
    assert f"choose “{analysis.best['strategy'][0]}”" in texts[3]
    whole = " ".join(texts)
    assert all(sentence in whole for sentence in findings(analysis))
    for phrase in ("chance within one", "expected numbers", "0.5 at 65+", "companion", "3 days"):
        assert phrase in whole
    assert "One paragraph." in texts
    assert gc.isenabled()


def test_the_page_needs_no_other_file_and_its_figures_are_saved(awkward):
    folder, _, page = awkward
    assert all(link.startswith(("#", "data:")) for link in page.links)
    inside = {base64.b64decode(link.partition(",")[2]) for link in page.links if link[0] != "#"}
    assert inside == {path.read_bytes() for path in (folder / "figures").iterdir()}
    assert len(inside) == 8
    assert {path.name for path in folder.iterdir()} == {"figures", "report.html"}


def test_names_stay_plain_text(awkward):
    folder, _, page = awkward
    assert not page.tags & {"b", "i", "u", "em", "script"}
    assert {*AWKWARD_NAMES, "<script>", "<i>Title</i>"} <= set(page.texts)
    labels = {f"{AWKWARD_NAMES[0]} (comparator)", *AWKWARD_NAMES[1:]}
    for name in ("choices", "plane", "acceptability", "nmb", "epidemic", "rollout"):
        assert labels <= words_of((folder / f"figures/{name}.svg").read_bytes())


@pytest.mark.parametrize("text", [*AWKWARD_NAMES, r"\$1 $2", r"$\oops$", "a & b", "疫苗"])
def test_a_legend_shows_any_name(text):
    figure, axes = new_figure()
    axes[0, 0].plot([0, 1], label=plain(text))
    axes[0, 0].legend()
    axes[0, 0].set_axis_off()
    assert words_of(render(figure, "svg")) == {text}


def test_thirty_lines_all_look_different():
    assert len({str(series_style(i)) for i in range(30)}) == 30


def test_a_figure_is_repeatable_and_changes_no_setting(awkward):
    before = matplotlib.rcParams.copy()
    assert render(report.plot_nmb(awkward[1]), "svg") == render(report.plot_nmb(awkward[1]), "svg")
    assert before["svg.fonttype"] == matplotlib.rcParams["svg.fonttype"] == "path"


def test_reports_from_two_threads_are_the_same_and_change_no_setting(tmp_path):
    def written(name):
        figures = [new_figure(width=2, height=1)[0] for _ in range(6)]
        plots = [Plot(f"figure-{i}", figure, "") for i, figure in enumerate(figures)]
        return write_page(tmp_path / name, Page("", "", [Section("", "", plots)])).read_bytes()

    alone = written("alone")
    before = dict(matplotlib.rcParams.copy()), list(warnings.filters)
    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(written, "ab")) == [alone, alone]
    assert (dict(matplotlib.rcParams.copy()), warnings.filters) == before


def test_a_setting_made_while_a_figure_is_drawn_is_kept():
    figure, _ = new_figure()
    figure.canvas.mpl_connect("draw_event", lambda _: matplotlib.rc("lines", linewidth=7))
    with matplotlib.rc_context():
        render(figure, "svg")
        assert matplotlib.rcParams["lines.linewidth"] == 7


@pytest.mark.parametrize(("grid", "marked"), [([0, 500, 5000], False), ([0, 50_000], True)])
def test_curves_are_drawn_when_no_point_of_their_grid_is_near_the_wtp(grid, marked):
    analysis = analyse(outcomes(1, days=1), valuation(wtp_grid=grid))
    sections = decision_sections(analysis, About(title=""))
    plots = {plot.name: plot.figure for section in sections for plot in section.figures}
    assert ("Willingness to pay" in words_of(render(plots["acceptability"], "svg"))) == marked


def test_one_strategy_one_round_one_day_and_one_wtp(tmp_path):
    analysis = analyse(outcomes(1, ["none"], rounds=1, days=1), valuation(wtp_grid=[0]))
    texts = Parsed(write_report(tmp_path, analysis, About(title="Alone"))).texts
    assert any("no intervals" in text for text in texts)
    assert "nan" not in texts


def test_one_round_with_errors_from_many_communities_keeps_its_intervals(tmp_path):
    analysis = analyse(outcomes(1, rounds=1, days=1), valuation())
    summary = analysis.summary.assign(mc_error=1e6, low=2e6, high=6e6)
    best = analysis.best.assign(lead_mc_error=1.0, clear_lead=True)
    analysis = dataclasses.replace(analysis, summary=summary, best=best)
    about = About(title="States", uncertainty="communities")
    whole = " ".join(Parsed(write_report(tmp_path, analysis, about)).texts)
    for phrase in ("US$2 million to US$6 million", "more than twice", "spread between", "97.5%"):
        assert phrase in whole
    assert "nothing is known" not in whole


def lines_of(panel, i):
    return [line for line in panel.lines if line.get_color() == series_style(i)["color"]]


def test_figures_show_the_tables(awkward):
    analysis = awkward[1]
    here = f"scenario == '{analysis.scenarios[1]}' and strategy == 'a/b'"

    def drawn(figure, panel=1):
        return lines_of(figure.axes[panel], 2)[-1].get_xydata()

    row = analysis.frontier.query(here).iloc[0]
    plane = report.plot_plane(analysis)
    assert [text.get_text() for text in plane.texts] == [
        "Incremental effect (million weighted YLL averted)",
        plain("Incremental cost (billion $)"),
    ]
    assert drawn(plane)[0] == pytest.approx([row["effect"] / 1e6, row["cost"] / 1e9])
    curve = analysis.acceptability.query(here)[["wtp", "probability"]].to_numpy()
    assert drawn(report.plot_acceptability(analysis)) == pytest.approx(curve * [1e-3, 100])
    loss = analysis.expected_loss.query(here)["expected_loss"].to_numpy()
    assert drawn(report.plot_expected_loss(analysis))[:, 1] == pytest.approx(loss / 1e9)
    nmb = analysis.summary.query(f"{here} and outcome == 'nmb'")["mean"].item()
    assert drawn(report.plot_nmb(analysis), 0)[1, 1] == pytest.approx(nmb / 1e9)
    daily = analysis.daily.query(here)
    hospital = drawn(report.plot_epidemic(analysis, series="H"))
    assert hospital[:, 1] == pytest.approx(daily["H"].to_numpy() / 1e6)
    doses = drawn(report.plot_rollout(analysis))
    assert doses[-1, 1] == pytest.approx(daily["second_doses"].sum() / 1e6)
    deaths = analysis.by_age.query(f"{here} and outcome == 'deaths_averted'")["mean"].to_numpy()
    assert drawn(report.plot_by_age(analysis))[:, 1] == pytest.approx(deaths / 1e3)


@pytest.mark.parametrize("scenarios", [1, 12])
def test_thirty_long_names_fit_and_the_best_is_among_those_named(scenarios):
    names = [f"a quarter dose, at a long interval, number {i}" for i in range(30)]
    analysis = analyse(outcomes(scenarios, names, rounds=100, days=2), valuation())
    for plot in (report.plot_plane, report.plot_nmb):
        figure = plot(analysis)
        box = figure.get_tightbbox(FigureCanvasAgg(figure).get_renderer())
        assert figure.bbox_inches.contains(*box.min)
        assert figure.bbox_inches.contains(*box.max)
        for legend in figure.legends:
            assert legend.get_window_extent().y0 > figure.axes[0].get_tightbbox().y1
            named = {text.get_text().split()[-1] for text in legend.get_texts()}
            assert len(legend.get_texts()) <= 10
            assert analysis.best["strategy"].mode()[0].split()[-1] in named


def test_the_heat_map_puts_each_strategy_in_its_cell():
    analysis = analyse(outcomes(strategies=["none", "a", "b", "c"]), valuation())
    cells = {"a": (0, 0), "b": (2, 0), "c": (1, 1)}
    figure = report.plot_grid(analysis, Grid("x", [1, 2, 3], "y", ["1/2", "$1$"], cells))
    nmb = analysis.summary.query("outcome == 'nmb'")["mean"].to_numpy()[-3:] / 1e9
    shown = figure.axes[1].collections[0].get_array().filled(np.nan)
    np.testing.assert_allclose(shown, [[nmb[0], np.nan, nmb[1]], [np.nan, nmb[2], np.nan]])
    x, y = cells[analysis.best["strategy"][1]]
    assert figure.axes[1].patches[0].get_xy() == (x - 0.5, y - 0.5)
    assert "$1$" in words_of(render(figure, "svg"))


def test_bad_parts(awkward, tmp_path):
    with pytest.raises(ValueError, match="outside"):
        Grid("x", [1], "y", [1], {"a": (1, 0)})
    with pytest.raises(ValueError, match="not a strategy"):
        report.plot_grid(awkward[1], Grid("x", [1], "y", [1], {"a": (0, 0)}))
    with pytest.raises(ValueError, match="new_infections"):
        report.plot_epidemic(awkward[1], series="cases")
    plot = Plot("same", new_figure()[0], "")
    with pytest.raises(ValueError, match="name of its own"):
        write_page(tmp_path, Page("", [], [Section("", figures=[plot, plot])]))


def test_small_numbers_keep_three_real_digits():
    assert [number(x, zeros=True) for x in (6.06e-5, 1.88e-4)] == ["0.0000606", "0.000188"]
    results = run_study(small_study({"transmission.community_rate": 0.01}))
    table = next(s for s in study_page(results).sections if s.title == "Outcomes by age").tables[0]
    rows = results.by_age.query(
        "outcome == 'yll_averted' and strategy == @results.best.strategy[0]"
    )
    shown, exact = table.frame.iloc[0, 1:].to_numpy(float), rows["mean"].to_numpy()
    assert shown / shown.max() == pytest.approx(exact / exact.max(), rel=1e-9)
