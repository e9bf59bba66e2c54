"""A small folder in the layout of the MATLAB package, and a writer of MAT 7.3."""

import h5py
import numpy as np
from scipy.io import savemat
from scipy.sparse import csc_array, issparse

LINKS = [[1, 2, 0.5, 7200, 360], [1, 3, 0.4, 9000, 540], [2, 3, 0.3, 3600, 180], [3, 4, 0.6, 7200, 360]]


def cells(*lists):
    return np.fromiter((np.array([values], float) for values in lists), object).reshape(-1, 1)


def variables():
    """By file. The pairs are listed in another order than the paths meet them."""
    return {
        "Town_dat.mat": {
            "linkData": np.array(LINKS),
            "networkName": "Tōwn",
            "nodeCoordinates": np.array([[0.0, 0], [1, 1], [2, 0], [3, 0]]),
        },
        "Town3_paths.mat": {"pathList": np.array([[1, 3, 4], [2, 4, 0], [3, 0, 0]], np.uint8)},
        "OD_info.mat": {"ODpath_set": cells([3], [1, 2])},
        "Network_planning_parameters.mat": {
            "OD_demand": np.array([[200, 250]], np.uint8),
            "T_A": np.array([[2.5], [3.0]]),
        },
    }


def loading_files(**departures):
    files = {name: held for name, held in variables().items() if name.startswith("Town")}
    return files | {
        "Town_dep.mat": {"pathDepartures": np.outer([0.1, 0.2, 0.4], np.ones(30)), "dt": 60} | departures
    }


def write_folder(folder, files=None, save=savemat, **changes):
    """`changes` replace variables wherever they are."""
    folder.mkdir(exist_ok=True)
    for name, held in (files or variables()).items():
        save(folder / name, {key: changes.get(key, value) for key, value in held.items()})
    return folder


def save_73(path, held):
    """As MATLAB does: HDF5 behind a header, with axes reversed, text as codes and cells as references."""

    def put(group, name, value):
        kind = "double"
        if issparse(value):
            item, value = group.create_group(name), csc_array(value)
            item.attrs["MATLAB_sparse"] = value.shape[0]
            item["jc"] = value.indptr.astype(np.uint64)
            if value.nnz:
                item["data"], item["ir"] = value.data, value.indices.astype(np.uint64)
        elif isinstance(value, str):
            item, kind = (
                group.create_dataset(name, data=np.array([[ord(c)] for c in value], np.uint16)),
                "char",
            )
        elif np.asarray(value).dtype == object:
            store = file.require_group("#refs#")
            references = [put(store, f"{name}{index}", cell).ref for index, cell in enumerate(value.ravel())]
            item, kind = group.create_dataset(name, data=np.array([references], h5py.ref_dtype)), "cell"
        else:
            item = group.create_dataset(name, data=np.atleast_2d(value).T)
        item.attrs["MATLAB_class"] = np.bytes_(kind)
        return item

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in held.items():
            put(file, name, value)
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.0 MAT-file".ljust(124) + b"\x00\x02IM")
