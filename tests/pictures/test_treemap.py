"""The page that `Levels.explore` writes, in a real browser."""

import os
import shutil

import graphs
import networkx as nx
import pytest

from nx_walktrap import walktrap_levels

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
MARKUP = "<b>x</b></script>$y$&amp;"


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
    assert "6 nodes94% of its weight stays inside" in page.locator(".hovertext").text_content()
    page.mouse.click(box["x"] + 5, box["y"] + 5)
    wait_for_boxes(page, [communities[0], *list(names.values())[:6]])
    page.locator("g.pathbar path").first.click(force=True)
    wait_for_boxes(page, everything)
    assert requests == [(tmp_path / "levels.html").as_uri()]


def test_a_large_graph_is_folded_and_says_so():
    figure = walktrap_levels(
        graphs.planted(40_000, 100).to_matrix(), method="sketch", seed=0
    ).explore()
    boxes = figure.data[0]
    assert len(boxes.ids) <= 8000
    assert "too small to see are folded" in figure.layout.title.text
    assert (
        sum(
            size for size, parent in zip(boxes.values, boxes.parents, strict=True) if parent == "b0"
        )
        == 40_000
    )
    assert len(figure.to_html()) < 10**7
