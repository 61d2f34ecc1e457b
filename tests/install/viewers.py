"""Has OVITO or ParaView read the files of the manual's page on seeing the bodies."""

import importlib
import sys


def read_by_ovito() -> None:
    ovito = importlib.import_module("ovito.io")
    for name, wanted in ("bodies", "Orientation"), ("blobs", "Radius"), ("flow", "Velocity"):
        particles = ovito.import_file(f"{name}.dump").compute(1).particles
        assert particles.count >= 6 and "Position" in particles and wanted in particles, name


def read_by_paraview() -> None:
    paraview = importlib.import_module("paraview.simple")
    for name, wanted in ("bodies", "Normals"), ("blobs", "Normals"), ("bodies.flow", "flow"):
        reader = paraview.OpenDataFile(f"{name}.pvd")
        reader.UpdatePipeline(10)
        assert list(reader.TimestepValues) == [0, 10], name
        assert reader.GetDataInformation().GetNumberOfCells() > 50, name
        assert reader.PointData[wanted].GetRange(-1)[1] > 0, name


{"ovito": read_by_ovito, "paraview": read_by_paraview}[sys.argv[1]]()
