"""Maps and drawings for the tests, written by GDAL and ezdxf."""

import io
import json
import warnings
import zipfile

import ezdxf
import numpy as np
import shapely
from pyogrio import raw


def collection(*features, crs=None):
    """GeoJSON of pairs of a geometry and its properties."""
    members = [
        {"type": "Feature", "properties": properties, "geometry": json.loads(shapely.to_geojson(shape))}
        for shape, properties in features
    ]
    declared = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    return {"type": "FeatureCollection", "features": members, **declared}


def gdal_files(path, shapes, crs, layer=None, **columns):
    """Write a layer, and return every file in that folder by name."""
    values = [np.array(one, dtype=object if isinstance(one[0], str) else None) for one in columns.values()]
    kind = shapes[0].geom_type
    with warnings.catch_warnings(action="ignore"):  # of a missing system, and of names cut to 10 letters
        raw.write(
            str(path),
            shapely.to_wkb(shapes),
            values,
            list(columns),
            crs=crs,
            geometry_type=kind,
            layer=layer,
            driver="KML" if path.suffix == ".kml" else None,
        )
    return {file.name: file.read_bytes() for file in path.parent.iterdir()}


def zipped(files, folder=""):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(folder + name, content)
    return packed.getvalue()


def new_drawing(units=6, version="R2010"):
    document = ezdxf.new(version, units=units)
    return document, document.modelspace()


def saved(document, form="asc"):
    document.write(stream := io.StringIO() if form == "asc" else io.BytesIO(), form)
    return {"f": stream.getvalue()}
