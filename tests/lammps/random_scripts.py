"""Seeded scripts that mix the two fixes with the rest of LAMMPS, and a judge of their dumps."""

import itertools
import re
from dataclasses import dataclass

import numpy as np

from common.files import columns, read_dump
from common.shapes import curve_distance, rod_curve, rotation
from scenes import QUATERNION, XYZ, YEAR

DHAT = 0.05
SIDE = 6.0
HEIGHTS = {"cube": SIDE, "flat": 3.0, "tall": 600.0}
RADIUS = 0.5
ROD = rod_curve(2.5, RADIUS)
BOND = 0.8

# What the bodies must put up with.
HARMLESS = [
    "fix spring all spring/self 2",
    "fix drag all viscous 0.1",
    "fix shove all addforce 3 -2 1",
    "compute near all multiblob/gap\nfix mean all ave/time 1 2 2 c_near[1]",
    "compute mid all multiblob/gap\nvariable creep equal 0.001*c_mid[2]\n"
    "fix follow marker move variable NULL NULL NULL v_creep NULL NULL",
    "compute blobs all multiblob/blobs\ndump blobs all local 2 blobs.dump c_blobs[*]",
    "compute touch all multiblob/contacts\ndump touch all local 2 touch.dump c_touch[*]",
    "pair_style soft 1.2\npair_coeff * * 2",
    "pair_style zero 2.5\npair_coeff * *\nneigh_modify every 3 delay 3 check no",
    "atom_modify sort 1 1.0",
    "restart 3 a.restart b.restart",
    "fix_modify fluid virial yes\nfix_modify gaps virial yes",
]
BALANCING = [
    "fix even all balance 2 1.0 shift xy 5 1.0",
    "fix even all balance 1 0.9 shift xyz 5 1.0 weight time 0.8",
    "comm_style tiled\nfix even all balance 3 0.9 rcb",
    "comm_style tiled\nfix even all balance 0 0.9 rcb",
]
# New bodies are put at least dhat from the largest of the others.
INSERTION = {
    "sphere": "fix new bodies deposit 3 1 2 5 region inside near 1.8 units box",
    "molecule": "fix new bodies deposit 3 0 2 5 region inside near 1.8 mol pair units box",
}
DELETION = {
    "sphere": "fix gone bodies evaporate 2 1 box 7",
    "rod": "fix gone bodies evaporate 3 1 box 7",
    "molecule": "fix gone bodies evaporate 2 1 box 7 molecule yes",
}
PAIR_TEMPLATE = f"\n2 atoms\n\nCoords\n\n1 0 0 0\n2 {BOND} 0 0\n\nTypes\n\n1 1\n2 1\n"
HARMLESS_IF_PERIODIC = [
    "fix box all deform 1 x erate -0.05 y erate 0.03 remap none",
    "fix box all deform 2 z wiggle 0.2 1 remap none",
    "fix box all deform 1 xy erate 2 remap none",
    "fix box all multiblob/shear xy rate 2",
    "fix box all multiblob/shear xy stress 1.5",
    "variable by equal -0.003*elapsed*lx\nvariable rate equal 0\n"
    "fix box all deform 1 x variable v_by v_rate remap none",
]
HARMLESS_FOR_OWN_RADII = [
    "variable size equal 1+0.01*step\nfix swell bodies adapt 1 atom diameter v_size",
    "variable size equal 1+0.2*sin(step)\nfix swell bodies adapt 2 atom diameter v_size",
]

# What may stop the run, with a message.
HOSTILE = [
    "fix second first nve",
    "fix second first move linear 3 NULL NULL",
    "fix second first move rotate 3 3 3 0 0 1 1",
    "fix second bodies recenter 3.1 3 3 units box",
    "fix second bodies wall/reflect zlo 2 units box",
    "fix box all deform 1 x erate -0.2 remap x",
    "fix box all deform 1 x erate -0.5 y erate -0.5 z erate -0.5 remap none",
    "fix box all press/berendsen iso 1 1 50",
    "fix gone bodies evaporate 3 1 box 7",
    "fix shove first addforce 1e12 0 0",
]

BETWEEN_RUNS = [
    "",
    "write_data between.data nocoeff",
    "write_restart between.restart",
    "{fluid}",
    "{gaps}",
    "unfix fluid\n{fluid}",
    "timestep 0.03",
    "displace_atoms all move 0.01 0.02 0 units box",
    "RESTART",
    "DELETE",
    "unfix fluid\nDELETE\n{fluid}",
    "RESTART DELETE",
    "reset_atoms id",
    "balance 0.9 shift xyz 5 1.0",
]


@dataclass
class Script:
    text: str
    style: str
    periodic: tuple[bool, bool, bool]
    walls: list[float]
    hostile: bool
    ranks: int
    distributed: bool


def atoms_of(style, height, random):
    """Bodies on some points of a grid, where none overlap, and one atom that is no body."""
    text = ""
    levels = [height / 2] if height < SIDE else [height / 2 - 1.5, height / 2 + 1.5]
    sites = list(itertools.product((1.5, 4.5), (1.5, 4.5), levels))
    for site in random.permutation(sites)[: random.integers(2, 7)]:
        centre = site + random.uniform(-0.2, 0.2, 3)
        along = random.normal(size=3)
        along *= BOND / 2 / np.linalg.norm(along)
        for end in (along, -along) if style == "molecule" else (0,):
            text += "create_atoms 1 single {} {} {} units box\n".format(*centre + end)
    text += {
        "sphere": "set group all diameter 1",
        "rod": f"set group all shape 1 1 2.5\nset group all quat/random {random.integers(1, 999)}",
        "molecule": "variable pair atom floor((id+1)/2)\nset group all mol v_pair\nmass * 1",
    }[style]
    return text + "\n"


def mixed_sizes(style, random):
    """Sizes that differ by a factor of up to 48 for spheres, and 20 for rods."""
    text = ""
    for atom, size in enumerate([0.05, *np.exp(random.uniform(np.log(0.05), 0, 4))], 2):
        shape = f"diameter {size}" if style == "sphere" else f"shape {size} {size} {2.5 * size}"
        text += f'if "$(count(all)) >= {atom}" then "set atom {atom} {shape}"\n'
    return text + ("set atom 1 diameter 2.4\n" if style == "sphere" else "")


def other_commands(style, boundary, coupled, random):
    """Some commands for LAMMPS's other fixes, and whether one of them may stop the run."""

    def pick(options):
        return options[random.integers(len(options))]

    others = HARMLESS + (HARMLESS_IF_PERIODIC if boundary == "p p p" and not coupled else [])
    others += HARMLESS_FOR_OWN_RADII if style == "sphere" else []
    chosen = [pick(others) for _ in range(random.integers(0, 4))]
    for options in BALANCING, [DELETION[style]], [INSERTION.get(style, "")]:
        if random.random() < 0.25:
            chosen.append(pick(options))
    hostile = random.random() < 0.25
    if hostile:
        refused = {"p p p": ["wall"], "p p f": ["box all"], "m m m": ["box all"]}[boundary]
        chosen.append(pick([line for line in HOSTILE if not any(word in line for word in refused)]))
    # In LAMMPS itself, these two fixes cannot take new atoms.
    for first, second in ("deposit", "spring/self"), ("deposit", "adapt"):
        if any(first in line for line in chosen):
            chosen = [line for line in chosen if second not in line]
    # There is one command for each ID.
    return list(
        {line.split("fix ")[-1].split()[0]: line for line in chosen if line}.values()
    ), hostile


def draw(seed):
    random = np.random.default_rng(seed)

    def pick(options):
        return options[random.integers(len(options))]

    style = pick(["sphere", "rod", "molecule"])
    boundary = pick(["p p p", "p p p", "m m m", "m m m", "p p f"])
    height = HEIGHTS[pick(["cube", "cube", "flat", "tall"])]
    walls = pick([[0], [0, height]]) if boundary == "p p f" else []
    coupled = random.random() < 0.15
    mixed = style != "molecule" and random.random() < 0.3
    shape = {
        "sphere": "atom {} shape 1 sphere atom blobs 1 12",
        "rod": f"atom {{}} shape 1 rod {'atom' if mixed else pick(['atom', '2.5 0.5'])} blobs 1 14",
        "molecule": "molecule {} radius 1 0.5",
    }[style].format(pick([1, "v_eta"]))
    fluid = f"fix fluid bodies multiblob {shape} tol 1e-3 hydro {'full' if coupled else 'none'}"
    fluid += pick(["", "", " temp 0.5 7", " torque v_tx v_ty v_tz", " order 2"])
    fluid += " lubrication yes" if coupled and seed % 2 else ""
    fluid += "".join(f" {name} {z}" for name, z in zip(["wall", "lid"], walls, strict=False))
    gaps = f"fix gaps bodies contact/barrier {DHAT}"
    if "temp" not in fluid and seed % 3 == 0:
        gaps += " friction * * 0.5 friction * wall 0.3 rolling * * 0.05 load 1 1 2"
    if not coupled and seed % 5 == 0:
        fluid = fluid.replace("hydro none", "hydro near")
    others, hostile = other_commands(style, boundary, coupled, random)
    commands = [fluid, gaps, "fix pull bodies addforce v_fx v_fy v_fz", *others]
    commands = sorted(random.permutation(commands), key=lambda line: "fix_modify" in line)

    # The loads are in proportion to each body's drag, so that small bodies keep to the box.
    size = {"sphere": "diameter", "rod": "shapex", "molecule": "type"}[style]
    middle = dict(zip(XYZ, [SIDE / 2, SIDE / 2, height / 2], strict=True))
    pull = random.uniform(5, 60)
    regions = f"region box prism 0 {SIDE} 0 {SIDE} 0 {height} 0 0 0\n"
    regions += f"region inside block 1.5 4.5 1.5 4.5 {height / 2 - 0.4} {height / 2 + 0.4}\n"
    fixes = f"compute size all property/atom {size}\n" + (
        "molecule pair pair.mol\n" if style == "molecule" else ""
    )
    for x, torque in zip(XYZ, (1, -2, 3), strict=True):
        fixes += f"variable f{x} atom {pull}*c_size*({middle[x]}-{x})\n"
        fixes += f"variable t{x} atom {torque}*c_size^3\n"
    fixes += "variable eta equal 1+0.01*step\n" + "\n".join(commands) + "\n"
    fixes += "variable told equal f_gaps[1]\nvariable least atom v_told\nthermo_modify lost error\n"
    # Sorting by "id" would assume that the IDs stay the same during a run.
    output = (
        "dump out bodies custom 1 out.{}.dump id x y z xu yu zu v_least c_size "
        f"{'mol' if style == 'molecule' else ''} {' '.join(QUATERNION)}\n"
        "dump_modify out sort 1 format float %.17g\n"
    )
    atom_style = {"sphere": "sphere 1", "rod": "ellipsoid", "molecule": "molecular"}[style]
    text = f"atom_style {atom_style}\natom_modify map array\n"
    text += f"boundary {boundary}\n{regions}create_box 2 box\n" + atoms_of(style, height, random)
    text += mixed_sizes(style, random) if mixed else ""
    text += f"create_atoms 2 single 3 3 {height / 2} units box\n"
    text += "group bodies type 1\ngroup marker type 2\ngroup first id 1\n"
    # High above a wall, a force drives a mean flow that is some hundred times a body's own speed.
    slower = 1000 if coupled and walls and height > SIDE else 1
    text += f"timestep {pick([0.01, 0.05, 0.2]) / slower}\n{fixes}"
    delete = "delete_atoms group first" + (" mol yes" if style == "molecule" else "")
    for run in range(random.integers(1, 4)):
        between = pick(BETWEEN_RUNS) if run > 0 else ""
        if "timestep" in between and (" move " in fixes or slower > 1):  # Fix move refuses it.
            between = ""
        if ("balance" in between and "tiled" in fixes) or (
            "reset_atoms" in between and YEAR < 2023
        ):
            between = ""
        if between.startswith("RESTART"):
            between = between.replace(
                "RESTART", "write_restart all.restart\nclear\nread_restart all.restart\n"
            )
            between += f"\n{regions}{fixes}"
        text += (
            between.replace("{fluid}", fluid).replace("{gaps}", gaps).replace("DELETE", delete)
            + "\n"
        )
        text += output.format(run) + f"run {random.integers(1, 9)} post no\nundump out\n"
    ranks = pick([1, 2, 3, 3] if "balance" in text else [1] * 8 + [2, 3])
    periodic = tuple(letter == "p" for letter in boundary.split())
    return Script(text, style, periodic, walls, hostile, ranks, random.random() < 0.5)


def cells_in(path):
    """The box's edges, as columns, in each frame of a dump."""
    for frame in path.read_text().split("ITEM: BOX BOUNDS")[1:]:
        bounds = np.array([line.split() for line in frame.splitlines()[1:4]], dtype=float)
        xy, xz, yz = bounds[:, 2]
        spans = bounds[:, 1] - bounds[:, 0] - [np.ptp([0, xy, xz, xy + xz]), abs(yz), 0]
        yield np.diag(spans) + [[0, xy, xz], [0, 0, yz], [0, 0, 0]]


def smallest_gap(script, frame, cell):
    places = columns(frame, "xu", "yu", "zu")
    radii = RADIUS * frame["c_size"]
    body = frame.get("mol", frame["id"])
    curve = ROD if script.style == "rod" else np.zeros((2, 3))
    curves = [
        size * curve @ rotation(q).T
        for size, q in zip(frame["c_size"], columns(frame, *QUATERNION), strict=True)
    ]
    images = np.array(
        list(itertools.product(*(range(-2, 3) if p else [0] for p in script.periodic)))
    )
    heights = places[:, 2, None] + np.array(curves)[:, :, 2]
    least = min(
        (
            (side * (heights - z) - radii[:, None]).min()
            for side, z in zip((1, -1), script.walls, strict=False)
        ),
        default=np.inf,
    )
    for i, j in itertools.combinations_with_replacement(range(len(places)), 2):
        nearest = np.round(np.linalg.solve(cell, places[j] - places[i])) * script.periodic
        cells = images - nearest
        apart = places[j] - places[i] + cells @ cell.T
        distances = np.linalg.norm(apart, axis=1)
        distances[(body[i] == body[j]) & ~cells.any(axis=1)] = np.inf
        for k in np.argsort(distances):
            if distances[k] - 2 * curve[1, 2] - radii[i] - radii[j] >= least:
                break
            least = min(
                least, curve_distance(curves[i], apart[k] + curves[j]) - radii[i] - radii[j]
            )
    return least


def deepest_pass(before, after):
    """Of spheres in an open box: how close two centres come on their straight paths."""
    start, end = (columns(frame, "xu", "yu", "zu") for frame in (before, after))
    i, j = np.triu_indices(len(start), 1)
    apart, change = start[i] - start[j], end[i] - end[j] - start[i] + start[j]
    time = np.clip(-(apart * change).sum(1) / np.maximum((change**2).sum(1), 1e-300), 0, 1)
    radii = RADIUS * np.minimum(before["c_size"], after["c_size"])
    return (np.linalg.norm(apart + time[:, None] * change, axis=1) - radii[i] - radii[j]).min(
        initial=0
    )


def check_orientations_are_kept(before, after):
    """From the end of one run to the start of the next, whatever has become of the IDs."""
    distances = np.linalg.norm(columns(after, *XYZ)[:, None] - columns(before, *XYZ), axis=2)
    for now, then in np.argwhere(distances < 1e-12):
        change = columns(after, *QUATERNION)[now] - columns(before, *QUATERNION)[then]
        assert abs(change).max() < 1e-12


def judge(script, folder, done):
    """Asserts that the run ended right, or with a clear error that a hostile command caused."""
    stopped = done.returncode != 0
    if stopped:
        message = done.stdout[done.stdout.find("ERROR") :][:600] + done.stderr[-600:]
        assert script.hostile and done.returncode == 1, message
        assert message.startswith("ERROR"), message
    # The path of a step that was made in substeps is not in the dumps.
    straight = not stopped and not re.search(r"split steps: [1-9]", done.stdout)
    dumps = sorted(folder.glob("out.*.dump"))
    assert dumps or stopped
    frames = []
    for path in dumps:
        last_run, frames = frames, read_dump(path) if path.stat().st_size > 0 else []
        if last_run and frames and script.style != "molecule":
            check_orientations_are_kept(last_run[-1], frames[0])
        for n, (frame, cell) in enumerate(zip(frames, cells_in(path), strict=True)):
            assert all(np.isfinite(values).all() for values in frame.values())
            if len(frame["id"]) == 0:
                continue
            places = columns(frame, "xu", "yu", "zu")
            slack = 1e-11 * (1 + max(abs(places).max(), abs(cell).max()))
            gap = smallest_gap(script, frame, cell)
            assert gap >= (DHAT if n > 0 else 0) - slack, (path, n, gap)
            assert abs(frame["v_least"][0] - min(gap, 1e20)) <= slack, (path, n, gap)
            if script.style == "molecule":
                bonds = np.diff(places, axis=0)[np.diff(frame["mol"]) == 0]
                assert np.all(abs(np.linalg.norm(bonds, axis=1) - BOND) <= slack), (path, n)
            same_atoms = (
                n > 0 and len(frames[n - 1]["id"]) == len(places) and "deposit" not in script.text
            )
            if script.style == "sphere" and not any(script.periodic) and same_atoms and straight:
                assert (
                    deepest_pass(frames[n - 1], frame) >= -0.1 * RADIUS * frame["c_size"].max()
                ), (path, n)
    return stopped
