"""Pass over a Dask array more than once, without holding its blocks in between."""

from typing import Any


def read_again(array: Any, after: Any) -> Any:
    """Return `array` from copies of its tasks, which wait until the collection `after` is ready.

    Dask computes a block once, and keeps it for the last task that needs it: with a reduction
    between two passes, that is the whole array. `dask.graph_manipulation.bind` is meant for this,
    but it does not rename what `Task` objects depend on, so its copies share the original blocks.
    """
    import dask.array as da
    from dask.base import tokenize
    from dask.core import flatten, get_dependencies, istask, subs
    from dask.graph_manipulation import checkpoint
    from dask.highlevelgraph import HighLevelGraph

    gate: Any = checkpoint(after)
    token, outputs = tokenize(array.name, after.name), list(flatten(array.__dask_keys__()))
    graph = dict(array.__dask_graph__().cull(set(outputs)))
    needs = {key: get_dependencies(graph, key) for key in graph}
    # Data that is in the graph, or on a cluster already, is shared.
    renamed = {
        key: (f"{key[0]}-{token}", *key[1:]) if isinstance(key, tuple) else f"{key}-{token}"
        for key, task in graph.items()
        if key not in needs[key] and (needs[key] or istask(task))
    }
    if not all(key in renamed for key in outputs):
        return array

    for key, new_key in renamed.items():
        task, inputs = graph[key], {k: renamed[k] for k in needs[key] if k in renamed}
        if hasattr(task, "substitute"):
            task = task.substitute(inputs, key=new_key)
        else:
            for old, new in inputs.items():
                task = subs(task, old, new)
        graph[new_key] = task if inputs else (_first, task, gate.key)
    name = f"{array.name}-{token}"
    layers = HighLevelGraph.from_collections(name, graph, dependencies=[gate])
    return da.Array(layers, name, array.chunks, meta=array)


def _first(value: Any, _: Any) -> Any:
    return value
