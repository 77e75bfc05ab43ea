# The functions that the rules call.

import math
import sys
from functools import cache
from typing import NamedTuple

from cubicwave.diagram.windows.cuts import window_cuts, window_groups, with_neighbours
from cubicwave.pipeline.config.tips import choose_tips
from cubicwave.errors import ConfigError
from cubicwave.model.basis import Basis
from cubicwave.model.equation import Model
from cubicwave.model.truncation import Truncation
from cubicwave.pipeline import costs
from cubicwave.pipeline.config.models import ModelSection
from cubicwave.pipeline.config.values import MAX_MODES, diagram_memory
from cubicwave.pipeline.run import plainly
from cubicwave.proofs.frequencies import why_not_covered
from cubicwave.storage.provenance import hash_of

# Priorities: the highest starts first. Most jobs wait for the main diagram, so its windows lead.
LEADING = 7  # the main diagram's last window, and its merge
WHILE_COMPILING = 6  # jobs that need few Numba kernels, and run while the leading job compiles them
OTHER_WINDOWS = 4
FROM_DIAGRAM = 3  # what is computed for each diagram, such as its stability and its proofs
FINAL_REPORT = 2
SINGLE_STUDY = 1  # the claims, the explorer, and the studies of growth and convergence
SHORT_PLOT = 0
MAIN_ADVANTAGE = 2  # a job for any other diagram than the main one ranks this much lower

UNEVEN_WINDOWS = 2.5  # a window is given resources for this multiple of the mean number of points
OTHER_MODEL_FACTOR = 2  # another model is given resources for this multiple of its tips


def main_first(priority):
    """This priority for a job of the main diagram, and a lower one for any other."""

    def of_job(wildcards):
        is_main = wildcards.get("name", wildcards.get("truncation")) == str(MAIN)
        return priority if is_main else priority - MAIN_ADVANTAGE

    return of_job


def existing(number, count, otherwise):
    """The number in a job's wildcard, if there is such a job."""
    if int(number) >= count:
        sys.exit(f"cubicwave: {otherwise}, numbered from 0.")
    return int(number)


def window_priority(wildcards):
    """Windows start from the last one down, since long jobs are likelier at high frequencies."""
    count = window_count(wildcards)
    number = existing(wildcards.window, count, f"{folder_of(wildcards)} has {count} windows")
    priority = LEADING if number == count - 1 else OTHER_WINDOWS + number / count
    return main_first(priority)(wildcards)


def per_attempt(estimate):
    """The nth attempt asks for n times the estimate, which may be a function of the wildcards."""

    def request(wildcards, attempt):
        amount = estimate(wildcards) if callable(estimate) else estimate
        return attempt * amount

    return request


def checked_truncation(text):
    truncation = Truncation.of(text)
    if max(truncation) > MAX_MODES:
        raise ConfigError(
            f"A diagram of {truncation} modes would need up to "
            f"{diagram_memory(max(truncation)) // 1000} GB of memory. Choose at most {MAX_MODES} modes."
        )
    return truncation


# A job's wildcards name its model. The paper's is named by its truncation, such as 16x16, and has
# its tables in results/KIND/NAME. Any other has all its tables in results/models/NAME.


def kind_or_models(kind):
    """The pattern of the wildcard {kind}. Only the name of the paper's model begins with a digit."""
    return rf"{kind}(?=/\d)|models(?=/\D)"


def name_of(wildcards):
    return wildcards.get("name") or wildcards.get("truncation") or str(MAIN)


def is_papers(wildcards):
    return name_of(wildcards)[0].isdigit()


def section_of(wildcards):
    """The model's settings, as an entry of `models` has them."""
    name = name_of(wildcards)
    if is_papers(wildcards):
        return papers_section(name)
    if name not in KNOWN_MODELS:
        sys.exit(f"cubicwave: there is no model {name}, only {', '.join(KNOWN_MODELS)}.")
    return KNOWN_MODELS[name]


@cache
def papers_section(name):
    return ModelSection.model_construct(
        modes=str(plainly(checked_truncation, name)),
        omega_max=SETTINGS.continuation.omega_max,
        scope=SETTINGS.continuation.scope,
        proofs=SETTINGS.proofs,
    )


def end_of(wildcards):
    return section_of(wildcards).end


def basis_of(wildcards):
    return section_of(wildcards).basis


def truncation_of(wildcards):
    return basis_of(wildcards).truncation


def folder_of(wildcards, kind="diagram"):
    return f"results/{kind if is_papers(wildcards) else 'models'}/{name_of(wildcards)}"


def key_of(key, papers="continuation."):
    """A function that gives the dotted key: under models.NAME for a model, else under `papers`."""

    def dotted(wildcards):
        return (papers if is_papers(wildcards) else f"models.{name_of(wildcards)}.") + key

    return dotted


def model_keys(wildcards):
    keys = [] if is_papers(wildcards) else [*vars(Model()), "modes", "omega_min"]
    return [key_of(key)(wildcards) for key in keys]


def diagram_points(basis):
    steps = SETTINGS.continuation
    tips = len(basis.resonant_pairs())
    if basis.model != Model():
        tips *= OTHER_MODEL_FACTOR
    return costs.stored_points(basis.truncation, steps.max_step, steps.max_turn, tips)


def diagram_mem_mb(wildcards):
    """For a job that holds a whole diagram: the one it is asked for, or else the configured one."""
    return costs.table_memory(truncation_of(wildcards), diagram_points(basis_of(wildcards)))


# diagram.smk


def window_count(wildcards):
    return count_of_windows(basis_of(wildcards), end_of(wildcards))


@cache  # every job asks several times, and a large diagram has thousands of tips to place
def count_of_windows(basis, end):
    reach = basis.model.progress(end)
    return 1 + len(window_cuts(basis, reach, SETTINGS.continuation.tips_per_job))


def window_files(table):
    """The inputs of the merge. A diagram of one window has none: the merge traces it itself."""

    def paths(wildcards):
        count = window_count(wildcards)
        if count == 1:
            return []
        return [f"{folder_of(wildcards)}/{table}/{n}.parquet" for n in range(count)]

    return paths


def windows_around_group(wildcards):
    count = window_count(wildcards)
    groups = window_groups(count)
    otherwise = f"{folder_of(wildcards)} has {len(groups)} groups of windows"
    numbers = with_neighbours(groups[existing(wildcards.group, len(groups), otherwise)], count)
    return [f"{folder_of(wildcards)}/windows/{n}.parquet" for n in numbers]


def mended_files(wildcards):
    count = len(window_groups(window_count(wildcards)))
    return [f"{folder_of(wildcards)}/mended/{n}.parquet" for n in range(count)]


def window_load(wildcards):
    """The truncation, and the points of one window, which may hold well over its share."""
    share = min(1, UNEVEN_WINDOWS / window_count(wildcards))
    return truncation_of(wildcards), share * diagram_points(basis_of(wildcards))


def compared(table):
    return [f"results/diagram/{n}x{n}/{table}.parquet" for n in COMPARED]


# branches.smk


def every_tip(wildcards):
    pairs = choose_tips("all", basis_of(wildcards), end_of(wildcards), "")
    return list(map(list, pairs))


def part_count(wildcards):
    return max(1, math.ceil(len(every_tip(wildcards)) / TIPS_PER_PART))


def switched_tips(wildcards):
    """The tips of one job: all for a model, else those of the config, or one part of all.

    Tips of low j cost most, so they are spread evenly over the parts.
    """
    if not is_papers(wildcards):
        return every_tip(wildcards)
    if not wildcards.which:
        return plainly(SETTINGS.switched_tips, truncation_of(wildcards))
    part = int(wildcards.which.removeprefix("_all/"))
    return every_tip(wildcards)[part :: part_count(wildcards)]


def switched_keys(wildcards):
    chosen = ["branches.tips"] if wildcards.get("which") == "" else []
    return [key_of("omega_max")(wildcards), *chosen, *model_keys(wildcards)]


def secondary_runtime(wildcards):
    truncation, continuation = truncation_of(wildcards), SETTINGS.continuation
    tips = len(switched_tips(wildcards))
    points = costs.stored_points(truncation, continuation.max_step, continuation.max_turn, tips)
    return costs.walk_runtime(truncation, points * SETTINGS.branches.reach)


def parts_of(table):
    def paths(wildcards):
        folder = f"results/diagram/{wildcards.truncation}/{table}_all"
        return [f"{folder}/{part}.parquet" for part in range(part_count(wildcards))]

    return paths


# focusing.smk


def transposed_diagram(wildcards):
    n_tau, n_x = truncation_of(wildcards)
    return f"results/diagram/{n_x}x{n_tau}/points.parquet"


# stability.smk


def judged_end(wildcards):
    return SETTINGS.stability.end_for(basis_of(wildcards).model, end_of(wildcards))


def judged_keys(wildcards):
    return ["stability.omega_max", key_of("omega_max")(wildcards), *model_keys(wildcards)]


def bands_runtime(wildcards):
    model = basis_of(wildcards).model
    return costs.bands_runtime(model.progress(judged_end(wildcards)))


def sample_count(wildcards):
    samples = SETTINGS.stability.samples
    return diagram_points(basis_of(wildcards)) if samples == "all" else samples


def stability_seconds(wildcards):
    modes = SETTINGS.stability.mode_factor * truncation_of(wildcards).n_x
    points = diagram_points(basis_of(wildcards)) if SETTINGS.stability.changes else 0
    return costs.floquet_seconds(modes, sample_count(wildcards), points)


def stability_jobs(wildcards):
    per_job = SETTINGS.stability.samples_per_job
    if per_job == "auto":
        return costs.floquet_jobs(stability_seconds(wildcards))
    return math.ceil(sample_count(wildcards) / per_job)


def stability_parts(table):
    """The jobs' shares of a table. If one job is enough, the last does all the work itself."""

    def paths(wildcards):
        folder, count = folder_of(wildcards, "dynamics"), stability_jobs(wildcards)
        return [f"{folder}/{table}/{n}.parquet" for n in range(count) if count > 1]

    return paths


def stability_runtime(wildcards):
    return costs.floquet_runtime(stability_seconds(wildcards) / stability_jobs(wildcards))


def points_of(wildcards):
    return f"{folder_of(wildcards)}/points.parquet"


# proofs.smk


def proofs_of(wildcards):
    return section_of(wildcards).proofs


def proof_keys(wildcards):
    keys = [key_of(f"proofs.{key}", "")(wildcards) for key in config["proofs"]]
    return [key_of("omega_max")(wildcards), *keys, *model_keys(wildcards)]


def proof_batches(wildcards):
    """What each proof job tries. A model that the theorem does not cover has no batches."""
    basis, end = basis_of(wildcards), end_of(wildcards)
    if why_not_covered(basis.model):
        return []
    return plainly(proofs_of(wildcards).batches, basis, end)


def proof_batch(wildcards):
    batches = proof_batches(wildcards)
    otherwise = f"{folder_of(wildcards, 'proofs')} has {len(batches)} batches"
    return batches[existing(wildcards.batch, len(batches), otherwise)]


def proof_batch_files(wildcards):
    folder = f"{folder_of(wildcards, 'proofs')}/batches"
    return [f"{folder}/{n}.parquet" for n in range(len(proof_batches(wildcards)))]


def collection_mem_mb(wildcards):
    """The collecting job holds every attempt, at 1 kB for each mode of the diagram."""
    per_batch = min(proofs_of(wildcards).attempts_per_job, MOST_ATTEMPTS_COUNTED)
    attempts = len(proof_batch_files(wildcards)) * per_batch
    return costs.BASE_MEMORY + attempts * truncation_of(wildcards).size // 1000


# figures.smk


class Drawing(NamedTuple):
    """A figure NAME is drawn by the function NAME of the module cubicwave.plots.FAMILY."""

    family: str
    category: str  # in report.html
    tables: dict  # the function's keywords, each with the path of a table or a list of paths
    options: dict = {}
    keys: tuple = ()  # the config keys from which the options come

    @property
    def uses(self):
        """The config keys behind it. A path that names the main truncation depends on that."""
        names_main = f"/{MAIN}/" in str(self.tables)
        return [*self.keys, *(["continuation.modes"] if names_main else [])]


def drawn_by(family, function, options={}, uses=()):
    """The params of a rule that draws a figure."""
    name = f"cubicwave.plots.{family}"
    shared = recipe("plot.py", name, dpi="figures.dpi", uses=uses)
    return shared | {"module": name, "function": function, "options": options}


def caption_of(figure):
    return " ".join((HOME / f"workflow/report/{figure}.rst").read_text("utf-8").split())


def explored_keys(wildcards):
    return ["continuation.modes"] if is_papers(wildcards) else []


# paper.smk


def current(paths):
    return [path for path in paths if RUN.freshness.was_current(path)]


# models.smk


def equation_name(wildcards):
    """A name that all the classes of one equation share, if their bands have the same range."""
    return hash_of([vars(basis_of(wildcards).model.narrowed), judged_end(wildcards)])


def shared_bands(wildcards):
    """The bands do not depend on the class, so a wider class copies those of its equation."""
    model = basis_of(wildcards).model
    return [] if model == model.narrowed else [f"results/bands/{equation_name(wildcards)}.parquet"]


def for_equation(of_model):
    """Turn a function of a model's wildcards into one of the wildcard {equation}."""

    def of_equation(wildcards):
        for name in KNOWN_MODELS:
            if equation_name({"name": name}) == wildcards.equation:
                return of_model({"name": name})
        sys.exit(f"cubicwave: no model has the equation {wildcards.equation}.")

    return of_equation


def family_files(name):
    count = len(section_of({"name": name}).proofs.families)
    return [f"results/models/{name}/families/{number}.parquet" for number in range(count)]


def family_request(wildcards):
    families = proofs_of(wildcards).families
    otherwise = f"{key_of('proofs.families')(wildcards)} has {len(families)} entries"
    return families[existing(wildcards.family, len(families), otherwise)].model_dump()


def family_keys(wildcards):
    return [key_of("proofs.families")(wildcards), *model_keys(wildcards)]


def model_files(name):
    """All that is kept of one model."""
    tables = [*DIAGRAM_TABLES, "secondary", "certificates", "frequencies", *DYNAMICS]
    pictures = [name, f"{name}/stability"]
    return [
        *(f"results/models/{name}/{table}.parquet" for table in tables),
        *family_files(name),
        *shared_bands({"name": name}),
        *(f"figures/models/{picture}.{kind}" for picture in pictures for kind in ("pdf", "png")),
        f"figures/models/{name}.html",
    ]
