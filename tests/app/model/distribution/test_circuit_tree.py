from confia.model.distribution.circuit_tree import CircuitTree
from confia.model.distribution.connections import NO_ELEMENT, routes_as_written, traced_routes
from tests.app.model.distribution.circuits import typed, unfinished
from tests.storage.reports.towns import study_of, town


def ids(nodes):
    return [node.id for node in nodes]


def test_the_queries_on_the_example_of_the_module():
    tree = CircuitTree(typed("T1 F TD", "S SE", "B S DB", "F L SF", "L B LA", "T2 L TD"))
    assert tree.ids == ["S", "B", "L", "F", "T1", "T2"]
    assert (tree.parents, tree.ends) == ([-1, 0, 1, 2, 3, 2], [6, 6, 6, 5, 5, 6])
    assert ids(tree.node("T1").route_to_source()) == ["T1", "F", "L", "B", "S"]
    assert ids(tree.node("L").all_below()) == ["L", "F", "T1", "T2"]
    assert ids(tree.node("L").children) == ["F", "T2"]


def test_a_tie_hangs_from_the_first_supplied_element_that_it_lists():
    tree = CircuitTree(typed("s SE", "a s LA", "b a LA", "t b a ST", "dead LA", "u dead a ST"))
    ties = tree.node("t"), tree.node("u")
    assert [(tie.parent.id, ids(tie.links)) for tie in ties] == [("b", ["a"]), ("a", ["dead"])]
    assert [name for name in tree.ids if not tree.node(name).is_supplied] == ["dead"]


def test_elements_that_feed_each_other_in_a_circle_are_drawn_without_supply():
    tree = CircuitTree(typed("s SE", "a b LA", "b a LA"))
    assert (tree.ids, tree.parents, tree.is_supplied(1)) == (["s", "a", "b"], [-1, -1, 1], False)


def test_the_quick_way_gives_the_routes_of_the_general_one():
    tree = CircuitTree(study_of(town(3, 100)).case)
    traced = traced_routes(tree.connections, tree.type_of_row, range(len(tree)))
    assert routes_as_written(tree.data, tree.connections) == traced


def test_an_unfinished_circuit_has_each_name_once_and_all_below_it_right_after_it():
    for seed in range(200):
        case = unfinished(seed)
        tree, names = CircuitTree(case), case.cells("topology", "id")
        assert sorted(tree.rows) == sorted({names.index(name) for name in names})
        assert tree.roots == [element for element, above in enumerate(tree.parents) if above == NO_ELEMENT]
        for element in range(len(tree)):
            below = [other for other in range(len(tree)) if element in tree.route_to_source(other)]
            assert below == list(tree.all_below(element)), seed
