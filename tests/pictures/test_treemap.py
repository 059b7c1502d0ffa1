"""The page that `Levels.explore` writes, in a real browser."""

import os
import re
import shutil
from unittest import mock

import graphs
import networkx as nx
import pytest

from nx_walktrap import walktrap_levels
from nx_walktrap._pictures import treemap

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
MARKUP = "<b></script>$y$&amp;"


@pytest.fixture
def page():
    if not CHROMIUM:
        pytest.skip("no chromium on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
        is_root = hasattr(os, "geteuid") and os.geteuid() == 0  # Its sandbox refuses root.
        browser = playwright.chromium.launch(
            executable_path=CHROMIUM, args=flags, chromium_sandbox=not is_root
        )
        yield browser.new_context(offline=True, viewport={"width": 1400, "height": 900}).new_page()
        browser.close()


def wait_for_boxes(page, expected):
    script = """expected => {
        const found = [...document.querySelectorAll("g.slice text")].map(each => each.textContent);
        return !document.querySelector(".js-plotly-plot")._transitioning
            && found.length == expected.length
            && expected.every(each => found.includes(each));
    }"""
    page.wait_for_function(script, arg=expected)


def test_a_click_opens_a_community_and_the_bar_leads_back(page, tmp_path):
    names = {0: MARKUP} | {node: f"n{node}" for node in range(1, 18)}
    figure = walktrap_levels(nx.relabel_nodes(nx.ring_of_cliques(3, 6), names)).explore()
    figure.write_html(tmp_path / "levels.html")
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((tmp_path / "levels.html").as_uri())
    communities = [f"{MARKUP}, n1, n2, …", "n6, n7, n8, …", "n12, n13, n14, …"]
    everything = ["All 18 nodes", *communities, *names.values()]
    wait_for_boxes(page, everything)

    box = page.locator("g.slice text", has_text=communities[0]).bounding_box()
    page.mouse.move(box["x"] + 5, box["y"] + 5)
    assert "6 nodes94% of its weight stays insideid 0" in page.locator(".hovertext").text_content()
    page.mouse.click(box["x"] + 5, box["y"] + 5)
    wait_for_boxes(page, [communities[0], *list(names.values())[:6]])
    page.locator("g.pathbar path").first.click(force=True)
    wait_for_boxes(page, everything)
    buttons = page.eval_on_selector_all(".modebar-btn", "all => all.map(one => one.dataset.title)")
    assert buttons
    assert not [each for each in buttons if re.search("share|cloud|studio", each, re.IGNORECASE)]
    assert requests == [(tmp_path / "levels.html").as_uri()]


def test_a_large_graph_is_folded_and_says_so():
    figure = walktrap_levels(
        graphs.planted(40_000, 100).to_matrix(), method="sketch", seed=0
    ).explore()
    boxes = figure.data[0]
    assert len(boxes.ids) <= 8000
    assert "a box that is closed says which call opens it" in figure.layout.title.text
    assert (
        sum(
            size for size, parent in zip(boxes.values, boxes.parents, strict=True) if parent == "b0"
        )
        == 40_000
    )
    assert len(figure.to_html()) < 10**7


def visible_texts(page):
    """Give each text that can be seen, with the factor by which it was shrunk."""
    script = (
        """all => all.map(one => [one.textContent, one.getCTM().a]).filter(([_, a]) => a > 0)"""
    )
    page.wait_for_function("!document.querySelector('.js-plotly-plot')._transitioning")
    return dict(page.eval_on_selector_all("g.slice text", script))


def test_a_closed_box_names_its_call_and_long_names_do_not_shrink(page, tmp_path):
    G = nx.relabel_nodes(nx.ring_of_cliques(3, 9), lambda node: f"{node} has a long name " * 4)
    levels = walktrap_levels(G)
    with mock.patch.object(treemap, "_MOST_BOXES", 5):
        levels.explore().write_html(tmp_path / "closed.html")
    page.goto((tmp_path / "closed.html").as_uri())
    page.wait_for_selector("g.slice text")
    page.mouse.click(200, 400)
    page.wait_for_function("document.querySelectorAll('g.slice').length == 1")
    (text,) = visible_texts(page)
    assert text.endswith("Closed: id 09 nodesexplore(community=0)")

    levels.explore(community=0).write_html(tmp_path / "open.html")
    page.goto((tmp_path / "open.html").as_uri())
    page.wait_for_selector("g.slice text")
    assert list(visible_texts(page).values()) == [1] * 10


def test_no_part_is_named_as_its_parent():
    boxes = walktrap_levels(nx.barabasi_albert_graph(800, 2, seed=0)).explore().data[0]
    label = dict(zip(boxes.ids, boxes.labels, strict=True))
    assert all(
        label.get(parent) != own for own, parent in zip(boxes.labels, boxes.parents, strict=True)
    )


def test_names_wrap_between_words_and_only_a_very_long_word_is_broken():
    G = nx.complete_graph(["MlleGillenormand", "the bishop of Digne", "x" * 25])
    texts = walktrap_levels(G).explore().data[0].text
    assert {"MlleGillenormand", "the bishop of<br>Digne", "x" * 20 + "<br>xxxxx"} <= set(texts)
