import numpy as np
import pytest

from dta_app.model import edits
from dta_app.ui.selection import Selection
from tests.builders import diamond
from tests.model.edits.random_edits import random_edit, town
from tests.ui.conftest import COMPILE_MS
from tests.ui.editor.user import RIGHT, SHIFT, User

WEST, NORTH, SOUTH, EAST = (100, 200), (400, 80), (400, 320), (700, 200)


@pytest.fixture
def user(window):
    return User(window, town())


def test_braess_is_drawn_solved_saved_and_reopened_by_mouse_and_keys(
    make_window, qtbot, tmp_path, monkeypatch
):
    user = User(make_window())
    user.press("Ctrl+N", "L")
    for chain in ((WEST, NORTH, EAST), (WEST, SOUTH, EAST), (NORTH, SOUTH)):
        user.click(*chain)
        user.press("Esc")
    assert list(zip(user.links.tail, user.links.head, strict=True)) == [
        (0, 1),
        (1, 2),
        (0, 3),
        (3, 2),
        (1, 3),
    ]
    user.press("S")
    user.double_click(user.link(1))
    user.type("600")
    user.press("Return", "D")
    user.click(WEST, EAST)
    user.type("1200")
    user.press("F5")  # without Enter: what was typed still counts
    qtbot.waitUntil(lambda: not user.window.busy, timeout=COMPILE_MS)
    result = user.document.result
    assert user.document.result_is_current and result.relative_gap < 1e-2
    assert result.scenario.network.links.capacity[1] * 3600 == pytest.approx(600)
    assert result.loading.arrived == pytest.approx(1200)
    assert (result.loading.entered[[1, 3], -1] > 100).all()

    file = tmp_path / "braess.dta"
    monkeypatch.setattr(user.window, "ask_save_path", lambda *_: file)
    user.press("Ctrl+S")
    qtbot.waitUntil(lambda: not user.window.busy and not user.document.modified)
    other = User(make_window())
    monkeypatch.setattr(other.window, "ask_open_path", lambda *_: file)
    other.press("Ctrl+O")
    qtbot.waitUntil(lambda: other.document.result is not None and not other.window.busy)
    assert other.scenario == user.scenario and other.document.result_is_current
    assert other.document.result.departures == result.departures
    other.press("F5")
    qtbot.waitUntil(lambda: not other.window.busy, timeout=COMPILE_MS)
    assert other.document.result.departures == result.departures


@pytest.mark.parametrize("seed", range(3))
def test_any_edits_can_be_undone_and_redone_with_every_panel_watching(user, seed):
    user.inspector()
    random, states = np.random.default_rng(seed), [user.scenario]
    tables = [*user.editor.sheets, "matrix"]
    for step in range(25):
        user.editor.apply("Edit", lambda scenario, step=step: random_edit(scenario, [seed, step]))
        if user.steps == len(states):
            states.append(user.scenario)
        user.document.select(Selection(**{random.choice(tables[:4]): random.integers(12, size=2)}))
        user.table(random.choice(tables))
    assert len(states) > 15
    for state in states[-2::-1]:
        user.press("Ctrl+Z")
        assert user.scenario == state
    assert user.scenario == town() and not user.document.modified
    for state in states[1:]:
        user.press("Ctrl+Shift+Z")
        assert user.scenario == state


def test_click_shift_click_and_rubber_band_select(user):
    user.click(user.node(4))
    user.click(user.link(0), user.node(8), keys=SHIFT)
    user.click(user.node(4), keys=SHIFT)
    assert user.document.selection == Selection(nodes=[8], links=[0])
    (x0, y0), (x1, y1) = user.node(0), user.node(1)
    user.drag((x0 - 25, y0 + 25), (x1 + 25, y1 - 25))
    assert user.document.selection == Selection(nodes=[0, 1], links=[0, 1])
    user.click((5, 5))
    assert not user.document.selection and user.steps == 0


def test_a_drag_is_one_step_and_stretches_the_links(user):
    x, y = user.node(0)
    user.drag((x, y), (x - 60, y))
    shift = user.scenario.network.nodes.x[0]
    assert shift == pytest.approx(-60 / user.map.viewport.scale, rel=0.02)
    assert user.links.length[2] == pytest.approx(1000 - shift)
    assert user.steps == 1


@pytest.mark.parametrize("key", ["Ctrl+Z", "Esc"])
def test_undo_or_escape_in_a_gesture_cancels_only_the_gesture(user, key):
    user.editor.apply("Edit", lambda scenario: scenario.with_parameters(early=0.5))
    edited, (x, y) = user.scenario, user.node(0)
    user.hold((x, y), (x - 60, y))
    assert user.map.world.node_xy[0, 0] < 0
    user.press(key)
    user.let_go((x - 60, y))
    assert user.map.world.node_xy[0, 0] == 0
    for tool in "LDP":
        user.press(tool)
        user.click(user.node(0))
        assert user.map.tool.in_gesture
        user.press(key)
        assert not user.map.tool.in_gesture
    assert user.scenario is edited


def test_dropping_a_node_on_another_merges_them(user):
    user.drag(user.node(0), user.node(1))
    assert list(user.scenario.network.nodes.id[:2]) == ["2", "3"]
    assert user.document.selection == Selection(nodes=[0]) and user.steps == 1


def test_nodes_snap_to_the_grid(window):
    user = User(window)
    user.press("G", "N")
    user.click((123, 217))
    user.press("S")
    first = user.map.world.node_xy[0]
    user.drag(user.node(0), (333, 111))
    for point in (first, user.map.world.node_xy[0]):
        assert point / 500 == pytest.approx(np.round(point / 500))
    assert (first != user.map.world.node_xy[0]).all()


def test_a_selected_link_is_bent_by_dragging_and_straightened_by_a_double_click(user):
    x, y = user.link(0)
    user.click((x, y))
    user.drag((x, y), (x - 50, y))
    assert user.links.shape[0].shape == (1, 2) and user.links.length[0] == user.links.length[1] > 1000
    user.double_click((x - 50, y))
    assert user.links.shape[0] is None and user.links.length[0] == pytest.approx(1000)


def test_a_two_way_road_with_a_bend_can_end_on_a_link(user):
    x, y = user.link(0, 0.5)
    user.press("W")
    user.click((x - 150, y))
    user.click((x - 80, y - 60), keys=SHIFT)
    user.click((x, y))
    assert {"1a", "1b", "2a", "2b"} < set(user.links.id) and user.steps == 1
    assert list(user.links.head[-2:]) == [10, 9] and len(user.links.shape[-1]) == 1


def test_a_link_is_dragged_out_of_a_node_but_not_drawn_twice(user):
    user.press("L")
    user.drag(user.node(0), user.node(4))
    assert (user.links.tail[-1], user.links.head[-1]) == (0, 4) and not user.map.tool.in_gesture
    user.click(user.node(0), user.node(4))
    assert user.steps == 1 and "already leads" in user.notice


def test_the_context_menu_splits_where_it_was_opened(user):
    user.click(user.link(0, 0.25), button=RIGHT)
    user.choose("Split Link")
    assert user.links.length[0] == pytest.approx(250, abs=10)


def test_keys_reverse_duplicate_paste_and_delete(window):
    user = User(window, diamond())
    user.click(user.link(2))
    user.press("R")
    assert (user.links.tail[2], user.links.head[2]) == (2, 1)
    user.press("Ctrl+A", "Ctrl+D")
    assert len(user.links) == 10 and user.document.selection == Selection(range(4, 8), range(5, 10))
    user.press("Ctrl+X")
    assert len(user.links) == 5
    user.press("Ctrl+V")
    assert len(user.links) == 10 and len(user.scenario.demand) == 4
    user.press("Del")
    assert len(user.links) == 5 and user.steps == 5


def test_undo_brings_back_the_paths_of_a_deleted_link(window):
    user = User(window, diamond())
    user.click(user.link(2))
    hints = []
    user.map.hint_changed.connect(hints.append)
    user.press("Del")
    assert hints[-1].startswith("Click or drag a box")
    assert len(user.scenario.paths) == 3 and "2 paths removed" in window.statusBar().currentMessage()
    user.press("Ctrl+Z")
    assert user.scenario == diamond() and user.document.selection == Selection(links=[2])


def test_a_redrawn_link_is_not_mistaken_for_the_one_in_the_result(solved_window):
    user = User(solved_window)
    user.click(user.link(4))
    user.press("Del", "L")
    user.click(user.node(2), user.node(3))
    assert list(user.document.result_link_rows) == [0, 1, 2, 3, -1]
    assert not user.document.result_is_current


def test_editing_during_a_solve_leaves_its_result_whole_and_out_of_date(diamond_window, qtbot):
    user, solving = User(diamond_window), diamond_window.solving
    solved = user.scenario
    solving.solve()
    solving.pause()
    user.click(user.node(3))
    user.press("Del", "N")
    user.click((20, 200))
    assert solving.running
    solving.pause(False)
    qtbot.waitUntil(lambda: not diamond_window.busy, timeout=COMPILE_MS)
    assert user.document.result.scenario is solved and not user.document.result_is_current
    assert list(user.document.result_node_rows) == [0, 1, 2, -1]


def test_a_path_is_drawn_through_the_clicked_nodes(window):
    user = User(window, edits.delete(diamond(), paths=[1]))
    user.press("P")
    user.click(user.node(0), user.link(2), user.node(0))
    assert "No route leads on from node 3 to node 1" in user.notice
    user.click(user.node(3))
    user.press("Return")
    assert list(user.scenario.paths[4]) == [0, 2, 4] and user.document.selection == Selection(paths=[4])


def test_a_network_without_coordinates_stays_where_the_map_put_it(window):
    scenario = diamond()
    user = User(window, scenario.with_network(nodes=scenario.network.nodes.replace(x=np.nan, y=np.nan)))
    before, (x, y) = user.map.world.node_xy.copy(), user.node(0)
    user.drag((x, y), (x + 20, y + 10))
    assert user.map.world.node_xy[1:] == pytest.approx(before[1:])
    assert user.node(0) == pytest.approx((x + 20, y + 10), abs=1.5)
    assert list(user.links.length) == list(scenario.network.links.length)
