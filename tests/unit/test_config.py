import pytest
from support import ROOT

from cubicwave.errors import ConfigError
from cubicwave.model.truncation import Truncation
from cubicwave.pipeline.config.documents import Document
from cubicwave.pipeline.config.overlays import nested_entry
from cubicwave.pipeline.config.reading import load_config
from cubicwave.pipeline.config.schema import Config


@pytest.fixture
def load(tmp_path):
    def load(content, *entries):
        path = tmp_path / "config.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_config([Document.of_file(path), *map(Document.of_entry, entries)])

    return load


def test_the_shipped_file_holds_every_default():
    shipped = load_config([ROOT / "config.yaml"])
    sections = {name: section for name, section in shipped if name not in ("models", "user")}
    for name, section in sections.items():
        assert section.model_dump(warnings=False) == getattr(Config(), name).model_dump(
            warnings=False
        )
        assert section.model_fields_set == set(type(section).model_fields), name


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_encodings_and_line_ends_make_no_difference(load, encoding):
    text = "# Poincaré\r\ncontinuation:\r\n  modes:\N{NO-BREAK SPACE}12\r\n"
    assert load(text.encode(encoding)) == load("continuation: {modes: 12}")


def test_a_code_page_may_serve_a_comment_but_no_value(load):
    assert load("# Poincaré\nseries: {order: 8}".encode("cp1252")).series.order == 8
    for text in ("models:\n  a: {nonlinearity: u³}", "user:\n  name: Poincaré"):
        with pytest.raises(ConfigError, match=r"line 2: .* Save the file as UTF-8"):
            load(text.encode("cp1252"))


@pytest.mark.parametrize(
    ("typed", "value"),
    [
        *[("010", 10), ("08", 8), ("1e-4", 1e-4), ("16.0", 16.0), ("0x10", 16), ("yes", True)],
        *[("'010'", "010"), ("69/40", "69/40"), ("nan", "nan"), ("null", None)],
        ("[1e3, {2: -5}]", [1000.0, {2: -5}]),
    ],
)
def test_the_users_numbers_are_read_like_ours(load, typed, value):
    configs = [load(f"user:\n  x: {typed}"), load("", f"user={{x: {typed}}}")]
    configs += [] if "'" in typed else [load("", nested_entry(f"user.x={typed}"))]
    assert [repr(config.user) for config in configs] == [repr({"x": value})] * len(configs)


@pytest.mark.parametrize("spelling", ["10", "10.0", "1e1", "010", "'10'", "+10"])
def test_spellings_of_a_whole_number(load, spelling):
    assert load(f"continuation: {{modes: {spelling}}}").continuation.modes == 10


def test_epsilon_keeps_its_digits(load):
    config = load(
        "small_amplitude: {epsilons: [1e-4, 0.00020, 1.000000000000000000000000000000007e-5]}"
    )
    assert config.small_amplitude.epsilons == [
        "0.0001",
        "0.0002",
        "0.00001000000000000000000000000000000007",
    ]


def test_overrides_merge_key_by_key(load):
    config = load(
        "continuation: {modes: 9, max_step: 0.2}\nfigures:\n",
        "continuation={modes: 7, accept_incomplete: false}",
    )
    assert (config.continuation.modes, config.continuation.max_step) == (7, 0.2)
    assert config.continuation.accept_incomplete is False


def test_the_papers_tips_give_way_to_the_nearest_in_a_small_truncation():
    tips = [Config().switched_tips(Truncation.of(modes)) for modes in (16, 8, 3, 2)]
    assert tips == [[[5, 31], [5, 29], [3, 17]], [[5, 15], [3, 15], [3, 13]], [[3, 5]], []]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "continuation:\n  mode: 8",
            r"line 2: continuation.mode is not a known key. Did you mean modes\?",
        ),
        (
            "figures: {zooms: [{omgea: [1, 2], omega: [1, 2]}]}",
            r"zooms\[0\].omgea.*Did you mean omega",
        ),
        ("continuation:\n  modes: 8\n  modes: 9", "line 3: continuation.modes is given twice"),
        ("models: {a: {}}\nmodels: {b: {}}", "line 2: models is given twice"),
        ("continuation:\n\tmodes: 8", "line 2: YAML allows no tab"),
        ("continuation: {max_step: .nan}", "max_step is .nan: write a number"),
        ("continuation: {max_step: NaN}", "max_step is NaN: write a finite number"),
        ("continuation: {max_step: -0.1}", "max_step is -0.1: make it greater"),
        ("continuation:\n  modes: 8.5", "modes is 8.5: write a whole number"),
        ("continuation:\n  modes:", "modes is empty"),
        ("continuation: 16", "section with the keys modes"),
        ("branches: {tips: [[4, 7]]}", r"branches.tips\[0\].*odd"),
        ("branches: {tips: [[7, 5]]}", "3 ≤ j < k"),
        ("branches: {tips: every}", "paper, all"),
        (
            "branches: {tips: [[5, 33]]}",
            r"branches.tips: the tip \(5,33\) lies outside.*modes to 17",
        ),
        ("anatomy: {tip: [3, 31]}\ncontinuation: {omega_max: 5}", "anatomy.tip.*omega_max"),
        ("continuation: {modes: 1000}", "GB of memory; choose at most 128"),
        ("continuation: {modes: 1e200}", "GB of memory; choose at most 128"),
        ("series: {digits: 1000000}", "GB of memory; choose at most 2000"),
        ("series: {order: 7}", "even order"),
        ("small_amplitude: {epsilons: [1e-4, 0.0001]}", "listed twice"),
        ("small_amplitude: {epsilons: ['$(touch x)']}", "write a number"),
        (
            f"small_amplitude: {{epsilons: {[n / 1e4 for n in range(1, 1002)]}}}",
            "at most 1000 items",
        ),
        ("figures: {zooms: [{omega: [2, 1]}]}", r"\[lower, upper\]"),
        ("continuation:\n  modes:8", "line 2: put a space after the colon in modes:8"),
        ("continuation:\n  modes:8\n  max_step: 0.1", "line 2: put a space"),
        ("continuation:\n  max_step: 0.1\n  modes:8\n\nfigures:\n  dpi: 50", "line 3: put a space"),
        ("continuation:\n  max_step: 0.1\n  modes:8\t# small", "line 3: put a space"),
        ("# modes:8\ncontinuation: {modes:8}", "line 2: put a space"),
        ("continuation:{modes: 8}", "line 1: put a space"),
        ("branches:\n  tips:[[3, 5]]", "line 2: put a space"),
        ("modes:8", "line 1: put a space"),
        ("continuation.modes: 8", "in its section: continuation: {modes: 8}"),
        ("continuation:\n  max_step: 0,05", "decimal mark is a point"),
        ("continuation: {omega_max: 2,5}", "with a decimal point"),
        ("- 1", "must consist of sections"),
        ("a: &a [*a]", "not plain YAML"),
    ],
    ids=lambda text: text[:30],
)
def test_a_mistake_gets_one_message_with_a_remedy(load, text, message):
    with pytest.raises(ConfigError, match=message) as error:
        load(text)
    assert "\n" not in str(error.value)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("convergence:\n  trunk_omegas: [2,65]", "line 2: convergence.trunk_omegas has 2,65"),
        ("small_amplitude: {epsilons: [1,5e-4]}", "two numbers 1 and 5e-4. Write 1.5e-4"),
        ("figures: {zooms: [{omega: [2,5]}]}", "figures.zooms[0].omega has 2,5"),
        ("figures: {zooms: [{omega: [2, 5], energy: [1,5]}]}", "energy has 1,5"),
        ("convergence: {trunk_omegas: [2, 65], tip: [3,5]}", None),
        ("convergence: {trunk_omegas: [2.5,3,4.5,'5',6]}", None),
        ("time_check: {modes: [8,16]}\nbranches: {tips: [[3,5],[3,7]]}", None),
    ],
)
def test_a_possible_decimal_comma_is_read_as_before_with_a_warning(load, caplog, text, warning):
    config = load(text)
    assert [warning in message for message in caplog.messages] == ([True] if warning else [])
    assert config == load(text.replace(",", ", "))


def test_only_the_value_that_counts_is_warned_about(load, caplog):
    load("convergence: {trunk_omegas: [2,65]}", "convergence={trunk_omegas: [3, 5]}")
    assert caplog.messages == []
    load("", "convergence={trunk_omegas: [3,5]}")
    assert caplog.messages[0].startswith("--config: convergence.trunk_omegas has 3,5")


@pytest.mark.parametrize(
    ("entry", "section", "key", "value"),
    [
        ("continuation.modes=12", "continuation", "modes", 12),
        ("branches.tips=[[3,5], [3,7]]", "branches", "tips", [[3, 5], [3, 7]]),
        ("continuation.max_truncation_error=null", "continuation", "max_truncation_error", None),
        ("branches.tips=all", "branches", "tips", "all"),
        ("continuation={max_step: 0.5}", "continuation", "max_step", 0.5),
    ],
)
def test_a_dotted_key_on_the_command_line(load, entry, section, key, value):
    config = load("", nested_entry(entry))
    assert getattr(getattr(config, section), key) == value


def test_a_key_outside_its_section_is_shown_the_form_that_works(load):
    with pytest.raises(ConfigError, match=r"'continuation=\{max_step: 0.5\}'"):
        load("", "max_step=0.5")


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ("a: {bendng: 1}", "Did you mean bending"),
        ("a: {tension: 0}", "models.a: bending and tension must not"),
        ("a: {time: even}", "models.a.time is even"),
        ("a: {modes: 3x0}", "32x8 for the modes in time and in space"),
        ("a: {time: cosine, modes: 1}", "two modes in time"),
        ("a: {mass: 8, omega_max: 2}", "omega_max must be finite and above 3"),
        ("a: {space: all, proofs: {trunk: [4/3]}}", "lacks Q even.*nearby"),
        ("a: {bending: 0.1, proofs: {trunk: [3/2]}}", "no proof for"),
        ("a: {proofs: {families: [{omega: [1.1, 1.2]}]}}", "needs bending"),
        ("a: {bending: 1, proofs: {families: [{}]}}", "for the trunk, or"),
        ("a: {bending: 1, proofs: {families: [[1.1, 1.2]]}}", r"models\.a\.proofs\.families"),
        ("a: {bending: 1, proofs: {families: [{omega: [1.2, 1.1]}]}}", r"\[lower, upper\]"),
        (
            "a: {bending: 1, proofs: {families: [{omega: [1.1, 2], arm: -1}]}}",
            "belongs to a branch",
        ),
        ("a: {proofs: {branches: [[2, 3]]}}", r"\(2,3\) has no branch"),
        ("a: {modes: 2, proofs: {branches: [[3, 5]]}}", "Raise models.a.modes to 3"),
        ("../a: {}", "a model's name is a letter"),
    ],
)
def test_a_mistake_in_a_model_is_explained(load, model, message):
    with pytest.raises(ConfigError, match=message):
        load(f"models:\n  {model}")


def test_a_later_layer_edits_adds_and_removes_models(load):
    edits = "models={beam: {mass: 2}, sine: off, mine: }"
    models = load((ROOT / "config.yaml").read_text(), edits).models
    assert (models["beam"].bending, models["beam"].mass, models["mine"].modes) == (1, 2, "16x16")
    assert "sine" not in models and "cosine" in models


def test_a_section_may_inherit_and_a_number_may_be_a_fraction(load):
    text = """
models:
  base: &base {mass: 5/3, modes: 4}
  stiff: &stiff {bending: 1, modes: 6}
  both: {<<: [*base, *stiff], tension: 2}
  own: {modes: 3, <<: *base}
"""
    _, _, both, own = load(text).models.values()
    assert (both.mass, both.bending, both.tension, both.modes) == (5 / 3, 1, 2, "4x4")
    assert (own.mass, own.modes) == (5 / 3, "3x3")
    for wrong, message in ("{<<: 3}", "expected a mapping"), ("{mass: 1/0}", "finite real number"):
        with pytest.raises(ConfigError, match=message):
            load(f"models: {{mine: {wrong}}}")


def test_default_frequencies_follow_the_origin_and_given_ones_do_not(load):
    config = load(
        "models: {slow: {tension: 1e-2, omega_max: 1}, fast: {tension: 1e4},"
        " falling: {tension: 1e4, focusing: true}}"
    )

    def judged(config):
        return [config.stability.end_for(m.basis.model, m.end) for m in models]

    models = config.models.values()
    assert [model.omega_max for model in models] == pytest.approx([1, 20_000, 2])
    assert judged(config) == pytest.approx([1, 1200, 1 / 0.12])
    assert judged(load("stability: {omega_max: 0.5}")) == [0.5, 0.5, 2]
    with pytest.raises(ConfigError, match="at most 1e"):
        load("models: {fast: {tension: 1e4, omega_max: 2e6}}")
