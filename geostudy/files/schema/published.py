"""The keys of a scenario for the published model. Defaults and limits are those of `geostudy.problem`."""

from dataclasses import fields
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from geostudy import mesh
from geostudy import problem as paper
from geostudy.errors import InputError
from geostudy.files.schema.settings import Number, Positive, Section, Settings, Whole, setting

MAX_STORED_VALUES = 8_000_000
"""Frames times depths times nodes of a plane, for each solver."""


class DomainSettings(Section):
    """The block of soil, centred on x = y = 0."""

    width: Number = setting(paper.Domain.width, "m", "Extent 2A along x.")
    breadth: Number = setting(paper.Domain.breadth, "m", "Extent 2B along y.")
    depth: Number = setting(paper.Domain.depth, "m", "Depth H of the floor.")


class SoilSettings(Section):
    """The soil and its undisturbed temperature."""

    diffusivity: Number = setting(paper.Soil.diffusivity, "m²/day", "α; with two soils, that for x < 0.")
    right_diffusivity: Number | None = setting(
        None, "m²/day", "α for x > 0. Leave out for one soil.", "Diffusivity at x > 0"
    )
    surface_temperature: Number = setting(paper.Soil.surface_temperature, "K", "T_0 at the surface.")
    deep_temperature: Number = setting(paper.Soil.deep_temperature, "K", "T_H below the profile depth.")
    profile_depth: Number = setting(paper.Soil.profile_depth, "m", "Depth at which the soil reaches T_H.")


class LayoutSettings(Section):
    """Where the exchangers stand, or start: a centred lattice, or a list."""

    columns: Whole = setting(4, "", "Exchangers of the lattice along x.", ge=1)
    rows: Whole = setting(4, "", "Exchangers of the lattice along y.", ge=1)
    spacing: Positive | None = setting(None, "m", "Of the lattice. Leave out for side / (exchangers + 1).")
    positions: list[Annotated[list[Number], Field(min_length=2, max_length=2)]] | None = setting(
        None, "m", "[[x, y], ...] from the centre of the field. Replaces the lattice.", "Layout"
    )


class ExchangerSettings(Section):
    """The size of every exchanger."""

    side: Number = setting(paper.Exchanger.side, "m", "Side L_E of the square cross-section.")
    length: Number = setting(paper.Exchanger.length, "m", "Depth H_E of the foot.")


class PipeSettings(Section):
    """The U-pipe and its fluid."""

    radius: Number = setting(paper.Pipe.radius, "m", "Inner radius b.")
    velocity: Number = setting(paper.Pipe.velocity, "m/day", "Mean velocity U. The flow must be turbulent.")
    conductivity: Number = setting(paper.Pipe.conductivity, "J/(day m K)", "Conductivity k of the fluid.")
    density: Number = setting(paper.Pipe.density, "kg/m³", "Density ρ of the fluid.")
    specific_heat: Number = setting(paper.Pipe.specific_heat, "J/(kg K)", "Specific heat c_p of the fluid.")
    viscosity: Number = setting(paper.Pipe.viscosity, "Pa s", "Not in the paper: 30 % glycol at 7 °C.")
    inlet_temperature: Number = setting(paper.Pipe.inlet_temperature, "K", "T_in of the entering fluid.")


class CouplingSettings(Section):
    """How the soil warms the fluid."""

    enabled: bool = setting(
        paper.Coupling.enabled,
        "",
        "If false, the wall stays at the inlet temperature.",
        "Soil warms the fluid",
    )
    distance: Number = setting(
        paper.Coupling.distance, "m", "From the axis to where the pipe reads the soil."
    )
    tolerance: Number = setting(paper.Coupling.tolerance, "K", "Change of the wall that ends the correctors.")
    max_iterations: Whole = setting(paper.Coupling.max_iterations, "", "Most correctors in one step.")


class TimeSettings(Section):
    """The season."""

    days: Number = setting(paper.Time.days, "days", "Length of the season.", "Time")
    steps: Whole = setting(paper.Time.steps, "", f"Number N_t of steps, at most {paper.MAX_STEPS:,}.")


class GreenSettings(Section):
    """The analytical solution."""

    modes: Whole = setting(paper.Green.modes, "", f"Number R of depth modes, at most {paper.MAX_MODES}.")
    scheme: Literal["printed", "exact"] = setting(
        paper.Green.scheme, "", "Midpoint rule matched on the axis, or exact weights matched at the wall."
    )
    interference: bool = setting(
        paper.Green.interference,
        "",
        f"Find the sources of all exchangers together, for at most {paper.MAX_TOGETHER}, and fewer beyond "
        "about 800 steps. Otherwise each has a lone exchanger's, as in the paper. The search always uses "
        "lone ones, and these then judge its start and its end.",
        "Sources feel each other",
    )


class GridSettings(Section):
    """The grid of the maps and of the finite differences."""

    spacing: Number = setting(paper.Grid.spacing, "m", "h_x = h_y, before it is adapted to the exchangers.")
    depth_spacing: Number = setting(paper.Grid.depth_spacing, "m", "h_z.")
    exchanger_nodes: Whole | None = setting(
        None, "", "Nodes across an exchanger, on the spacing as given. Leave out for the paper's adaptation."
    )
    substeps: Whole = setting(paper.Grid.substeps, "", "FDM steps in each time step, for stability.")
    hold_profile: bool = setting(
        paper.Grid.hold_profile, "", "Keep the undisturbed profile from drifting in the FDM."
    )
    sink_below_foot: bool = setting(
        paper.Grid.sink_below_foot, "", "Prescribe the wall down to the floor in the FDM, as the source does."
    )


class SearchSettings(Section):
    """The optimisation. For the layouts that the paper describes, copy this table from `paper-lattice`."""

    days: Number = setting(paper.Search.days, "days", "Time at which the objective is taken.", "Time")
    depth: Number = setting(paper.Search.depth, "m", "Depth of the evaluation points.")
    rule: Literal["neighbour", "ring"] = setting(
        paper.Search.rule, "", "Rings of evaluation points follow the neighbour distance, or have one radius."
    )
    fraction: Number = setting(paper.Search.fraction, "", "Radius over neighbour distance, at most 0.5.")
    radius: Number = setting(paper.Search.radius, "m", 'Radius under the "ring" rule.')
    points: Whole = setting(paper.Search.points, "", "Points on each ring, at most 32.")
    held: bool = setting(paper.Search.held, "", "Hold the points still within each step.")
    max_move: Number = setting(paper.Search.max_move, "m", "Longest move along an axis in one step.")
    move_tolerance: Number = setting(paper.Search.move_tolerance, "m", "tol_1: stop at a move this short.")
    decades: Number = setting(paper.Search.decades, "", "tol_2: stop when log10 F has fallen by this.")
    max_iterations: Whole = setting(paper.Search.max_iterations, "", "Stop after this many steps.")
    redraw: bool = setting(
        paper.Search.redraw, "", "Hold the points for the gradient only; the line search draws them afresh."
    )
    beta: Number | None = setting(None, "m²/K²", "Start each line search from β∇F, in place of max_move.")


class OutputSettings(Section):
    """What a run keeps."""

    depth: Positive = setting(20.0, "m", "Depth of the figures and of the error measures.")
    other_depths: list[Positive] = setting([10.0, 30.0], "m", "Further planes to keep.", max_length=9)
    frames: Whole = setting(10, "", "Times at which planes are kept, evenly from start to end.", ge=2)
    compare_optimum: bool = setting(True, "", "After optimize, run `solver`; if false, only the Green one.")


class PublishedSettings(Settings):
    """A scenario for the paper's method. With no further keys it is the paper's 4×4 field."""

    solver: Literal["both", "green", "fdm", "bessel"] = setting(
        "both", "", '"both" compares Green with the FDM; "bessel" compares it with the cylinder\'s solution.'
    )
    domain: DomainSettings = Field(default_factory=DomainSettings)
    soil: SoilSettings = Field(default_factory=SoilSettings)
    layout: LayoutSettings = Field(default_factory=LayoutSettings)
    exchanger: ExchangerSettings = Field(default_factory=ExchangerSettings)
    pipe: PipeSettings = Field(default_factory=PipeSettings)
    coupling: CouplingSettings = Field(default_factory=CouplingSettings)
    time: TimeSettings = Field(default_factory=TimeSettings)
    green: GreenSettings = Field(default_factory=GreenSettings)
    grid: GridSettings = Field(default_factory=GridSettings)
    search: SearchSettings = Field(default_factory=SearchSettings)
    output: OutputSettings = Field(default_factory=OutputSettings)

    def problem(self) -> paper.Problem:
        """What the numerical modules take."""
        parts = {part.name: dict(getattr(self, part.name)) for part in fields(paper.Problem)}
        values = {f"{name}.{key}": value for name, part in parts.items() for key, value in part.items()}
        return paper.Problem().changed(values)

    def positions(self) -> list[tuple[float, float]]:
        """The layout, as x and y in metres."""
        layout = self.layout
        if layout.positions is not None:
            return [(x, y) for x, y in layout.positions]
        return self.problem().lattice(layout.columns, layout.rows, layout.spacing)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        problem = self.problem()
        positions = self.positions()
        problem.check_layout(positions, self._layout_key())
        self._check_output(problem)
        if self.solver == "bessel":
            self._check_bessel(len(positions))
        return self

    def _layout_key(self) -> str:
        """The key to blame for a layout that does not fit."""
        if self.layout.positions is not None:
            return "layout.positions"
        return "layout" if self.layout.spacing is None else "layout.spacing"

    def _check_output(self, problem: paper.Problem) -> None:
        output = self.output
        for key, depths in (("depth", [output.depth]), ("other_depths", output.other_depths)):
            if max(depths, default=0) >= self.domain.depth:
                raise InputError(
                    f"must be less than `domain.depth`, {self.domain.depth:g} m", f"output.{key}"
                )
        x, y, _ = mesh.axes(problem)
        frame = (x.cells + 1) * (y.cells + 1) * (1 + len(output.other_depths))
        if min(output.frames, self.time.steps + 1) * frame > MAX_STORED_VALUES:
            cause = (
                f"too many to keep on this grid; use at most {MAX_STORED_VALUES // frame}, or fewer depths"
            )
            raise InputError(cause, "output.frames")

    def _check_bessel(self, count: int) -> None:
        if count > 1 or self.soil.right_diffusivity is not None:
            raise InputError('"bessel" is for one exchanger in one soil; use "both" or "green"', "solver")
        if self.coupling.enabled:
            raise InputError('"bessel" has a fixed wall; set `coupling.enabled` to false', "solver")


SOLVER_NAMES = {"green": "Green's function", "fdm": "Finite differences", "bessel": "Bessel solution"}
