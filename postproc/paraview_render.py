"""Render a run in ParaView. This is a script for pvbatch, and imports nothing of pbouss.

    pvbatch paraview_render.py FOLDER PICTURE.png [--time T] [--window X0 X1 Y0 Y1] [--edges]

Without a display, start it with xvfb-run. `pbouss render` does all this for you.
"""

import argparse
from pathlib import Path
from typing import Any

from paraview import simple


def read(folder: Path, window: list[float] | None) -> Any:
    source = simple.Xdmf3ReaderS(FileName=[str(folder.resolve() / "fields.xdmf")])
    source.UpdatePipeline(0.0)
    # Many filters round points to single precision, which at a northing of 10⁷ means whole metres.
    west, _, south, *_ = window or source.GetDataInformation().GetBounds()
    moved = simple.Transform(Input=source)
    moved.Transform.Translate = [-west, -south, 0]
    if window is None:
        return moved
    x0, x1, y0, y1 = window
    clip = simple.Clip(Input=moved, ClipType="Box", Invert=1)
    clip.ClipType.Position, clip.ClipType.Length = [0, 0, -1], [x1 - x0, y1 - y0, 2]
    return clip


def calculated(source: Any, name: str, formula: str) -> Any:
    return simple.Calculator(Input=source, ResultArrayName=name, Function=formula)


def only_where_wet(source: Any) -> Any:
    """Cut the water off at its edge.

    A dry node's η is the ground's height, which would tilt the surface up the beach. So it takes
    the level of its wet neighbours instead, and the surface ends where that meets the ground.
    """
    source = calculated(source, "level", "wet * eta")
    source = calculated(source, "share", "wet")
    by_cell = simple.PointDatatoCellData(Input=source, ProcessAllArrays=0, PassPointData=1)
    by_cell.PointDataArraytoprocess = ["level", "share"]
    by_node = simple.CellDatatoPointData(Input=by_cell)
    nearby = "min(eta, level / max(share, 1e-9))"
    source = calculated(by_node, "eta", f"wet * eta + (1 - wet) * {nearby}")
    # The last term keeps a dry node out of the water, even where the ground falls away to it.
    source = calculated(source, "cover", "eta - bed - 1e-9 * (1 - wet)")
    return simple.Clip(Input=source, ClipType="Scalar", Scalars=["POINTS", "cover"], Invert=0)


def show_ground(source: Any, view: Any, scale: float, lowest: float, edges: bool) -> None:
    """Draw the bed a little under its place, so that it never shows through thin water.

    Below `lowest` it is drawn level.
    """
    ground = calculated(source, "ground", f"max(bed, {lowest}) + {lowest / 500}")
    surface = simple.WarpByScalar(Input=ground, Scalars=["POINTS", "ground"], ScaleFactor=scale)
    shown = simple.Show(surface, view, Representation="Surface With Edges" if edges else "Surface")
    shown.ColorArrayName = ["POINTS", ""]
    shown.AmbientColor = shown.DiffuseColor = [0.80, 0.72, 0.53]
    shown.Ambient, shown.Diffuse = 0.25, 0.8


def render(folder: Path, picture: Path, time: float | None, window: Any, edges: bool) -> None:
    water = everything = read(folder, window)
    times = list(simple.GetTimeKeeper().TimestepValues or [0.0])
    time = times[-1] if time is None else min(times, key=lambda other: abs(other - time))
    scene = simple.GetAnimationScene()
    scene.UpdateAnimationUsingDataTimeSteps()
    scene.AnimationTime = time
    water.UpdatePipeline(time)
    x0, x1, y0, y1, _, _ = water.GetDataInformation().GetBounds()
    span = max(x1 - x0, y1 - y0)
    has_dry_land = "wet" in water.PointData.keys()  # noqa: SIM118, since it is no dictionary
    if has_dry_land:
        everything = calculated(everything, "bed", "eta - water_depth")  # which may have moved
        everything.UpdatePipeline(time)
        water = only_where_wet(everything)
        water.UpdatePipeline(time)
    eta = water.PointData["eta"]  # there is none if all is dry
    height = (max(map(abs, eta.GetRange())) if eta else 0.0) or 1.0
    highest_land = -everything.PointData["depth"].GetRange()[0]
    scale = 0.08 * span / max(height, highest_land / 1.5)

    view = simple.CreateRenderView(ViewSize=[1400, 800], ViewTime=time, OrientationAxesVisibility=0)
    view.UseColorPaletteForBackground, view.Background = 0, [1, 1, 1]
    if has_dry_land:
        show_ground(everything, view, scale, -1.5 * height, edges)
    surface = simple.WarpByScalar(Input=water, Scalars=["POINTS", "eta"], ScaleFactor=scale)
    shown = simple.Show(surface, view, Representation="Surface With Edges" if edges else "Surface")
    shown.NonlinearSubdivisionLevel = 3  # draws quadratic cells curved
    shown.Ambient, shown.Diffuse = 0.25, 0.8
    simple.ColorBy(shown, ("POINTS", "eta"))
    colours = simple.GetColorTransferFunction("eta")
    colours.ApplyPreset("Cool to Warm", True)
    colours.RescaleTransferFunction(-height, height)
    shown.SetScalarBarVisibility(view, True)
    legend = simple.GetScalarBar(colours, view)
    legend.Title, legend.ComponentTitle = f"eta at t = {time:g}", ""
    legend.TitleColor = legend.LabelColor = [0, 0, 0]
    legend.RangeLabelFormat = "%.2g"

    simple.Render(view)
    x, y = (x0 + x1) / 2, (y0 + y1) / 2
    east, north = (1.0, -0.55) if y1 - y0 > x1 - x0 else (-0.55, -1.0)
    view.CameraFocalPoint, view.CameraViewUp = [x, y, -0.04 * span], [0, 0, 1]
    distance = 0.95 * ((x1 - x0) ** 2 + (y1 - y0) ** 2) ** 0.5
    view.CameraPosition = [x + east * distance, y + north * distance, 0.8 * distance]
    simple.SaveScreenshot(str(picture), view)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("picture", type=Path)
    parser.add_argument("--time", type=float)
    parser.add_argument("--window", type=float, nargs=4)
    parser.add_argument("--edges", action="store_true")
    render(**vars(parser.parse_args()))
