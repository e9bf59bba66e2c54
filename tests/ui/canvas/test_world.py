import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

from dta_app.model import Links, Network, Nodes
from dta_app.model.table import objects
from dta_app.ui.canvas import Viewport, World
from dta_app.ui.canvas.furniture import scale_bar
from dta_app.ui.units import METRIC, US


def network(xy, ends, coordinates="plane", **links):
    x, y = np.array(xy, float).reshape(-1, 2).T
    tail, head = np.array(ends, int).reshape(-1, 2).T
    links = Links(tail=tail, head=head, capacity=0.5, length=500.0, free_flow_time=30.0, **links)
    return Network(Nodes(x=x, y=y), links, coordinates=coordinates)


def unplaced(nodes, ends):
    return network(np.full((nodes, 2), np.nan), ends)


def grid(side):
    rows = np.arange(side * side).reshape(side, side)
    return [
        *zip(rows[:, :-1].flat, rows[:, 1:].flat, strict=True),
        *zip(rows[:-1].flat, rows[1:].flat, strict=True),
    ]


def crossings(world):
    a, b, c, d = world.start[:, None], world.end[:, None], world.start[None], world.end[None]

    def side(p, q, r):
        return (q - p)[..., 0] * (r - p)[..., 1] - (q - p)[..., 1] * (r - p)[..., 0]

    return int(((side(a, b, c) * side(a, b, d) < -1e-6) & (side(c, d, a) * side(c, d, b) < -1e-6)).sum()) // 2


def test_a_square_kilometre_in_oslo_is_drawn_square_and_to_scale():
    east, north = 1000 / (111_195 * np.cos(np.radians(60))), 1000 / 111_195
    world = World(network([(10, 60), (10 + east, 60), (10, 60 + north)], [(0, 1), (0, 2)], "lonlat"))
    assert world.link_length * world.metres_per_unit(world.node_xy[0]) == pytest.approx(1000, rel=1e-3)
    assert world.to_model(world.node_xy[2]) == pytest.approx((10, 60 + north))


def test_a_link_follows_its_shape():
    shape = objects([np.array([[0.0, 30], [40, 30]]), None])
    world = World(network([(0, 0), (40, 0)], [(0, 1), (1, 0)], shape=shape))
    assert world.link_points(0).tolist() == [[0, 0], [0, 30], [40, 30], [40, 0]]
    assert world.link_length.tolist() == [100, 40]
    assert world.point_along(np.array([0, 1]), 0.5)[0].tolist() == [[20, 30], [20, 0]]
    segment, fraction, point = world.nearest_on_link(0, (10, 33))
    assert (segment, fraction, point.tolist()) == (1, pytest.approx(0.4), [10, 30])


def test_opposite_and_parallel_links_get_lanes_of_their_own():
    world = World(network([(0, 0), (1, 0), (2, 0), (3, 0)], [(0, 1), (1, 0), (0, 1), (1, 2), (2, 3), (2, 3)]))
    assert world.lane.tolist() == [0.5, 0.5, 1.5, 0, -0.5, 0.5]


@pytest.mark.parametrize("side", [5, 20, 45])
def test_a_grid_without_coordinates_is_laid_out_flat(side):
    world = World(unplaced(side * side, grid(side)))
    assert world.link_length.max() < 2 * world.link_length.min()
    assert side > 20 or crossings(world) == 0
    assert np.isnan(world.metres_per_unit())


@given(st.integers(1, 12), st.data())
def test_any_network_gets_distinct_places_and_given_ones_stay(nodes, data):
    node = st.integers(0, nodes - 1)
    ends = data.draw(st.lists(st.tuples(node, node), max_size=20))
    known = np.array(data.draw(st.lists(st.booleans(), min_size=nodes, max_size=nodes)))
    xy = 1000.0 * np.column_stack([np.arange(nodes) % 4, np.arange(nodes) // 4])
    world = World(network(np.where(known[:, None], xy, np.nan), ends))
    assert np.array_equal(world.node_xy[known], xy[known])
    assert pdist(world.node_xy).min(initial=np.inf) > 10


def test_a_node_without_coordinates_lies_between_its_neighbours():
    world = World(network([(0, 0), (np.nan, np.nan), (100, 40)], [(0, 1), (1, 2)]))
    assert world.node_xy[1] == pytest.approx((50, 20))


def test_the_layout_stays_put_through_an_edit_and_can_be_written_down():
    before = World(unplaced(9, grid(3)))
    after = World(unplaced(9, [*grid(3), (0, 8)]), before)
    assert np.array_equal(before.node_xy, after.node_xy)
    placed = World(after.placed_network())
    assert np.array_equal(placed.node_xy, after.node_xy)
    assert placed.network.coordinates == "schematic" and not placed.laid_out.any()


def test_zooming_keeps_the_point_under_the_mouse():
    view = Viewport((500.0, -20.0), 0.3, 800, 600)
    assert view.zoomed(2.5, (100, 50)).to_world((100, 50)) == pytest.approx(view.to_world((100, 50)))


@pytest.mark.parametrize(
    ("metres_per_pixel", "units", "pixels", "text"),
    [(10, METRIC, 100, "1 km"), (2, METRIC, 100, "200 m"), (40, US, 80.47, "2 mi"), (1, US, 60.96, "200 ft")],
)
def test_the_scale_bar_is_a_round_distance(metres_per_pixel, units, pixels, text):
    assert scale_bar(metres_per_pixel, units) == (pytest.approx(pixels, rel=1e-3), text)
