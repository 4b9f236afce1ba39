"""Adding a product, and changing its limits after a look at what that would do to recent results."""

from dataclasses import replace
from functools import partial

from flask import Blueprint, Response, abort, request

from daemon.actions import settings
from daemon.actions.settings import Edit, Previewed
from daemon.alerts.limit_changes import changes_between
from daemon.config import ConfigError, ProductConfig, setting_list
from daemon.config.editing import ChangedMeanwhile, ConfigText
from daemon.config.setting_list import Setting
from daemon.judging.changes import Change
from daemon.plots.integration import foot_panels
from daemon.plots.plot import Plot
from daemon.reports.amendments import change_table_rows
from daemon.reports.blocks import Banner, Block, Cell, Paragraph, Picture, Section, Value, table
from daemon.reports.run_list import sample_cell
from daemon.reports.wording import address, amount, badge, sentence
from daemon.store.differences import differences
from daemon.web import tasks
from daemon.web.forms import Field, Group, done, form_page, reason, reason_field, typed
from daemon.web.sessions import needs, who
from daemon.web.setting_fields import change_table, fields_of, naming_fields, typed_changes
from daemon.web.site import site
from engine.wording.language import N_, _

pages = Blueprint("product_settings", __name__)

_FINDINGS_SHOWN = 3
_Preview = tuple[list[Previewed], list[Change]]


def product_page(product: str) -> str:
    return address(f"/products/{product}")


def chosen_product() -> str:
    name = request.args.get("product", "")
    if name not in site().config.products:
        abort(404, _("There is no product {name}.").format(name=name))
    return name


def file_to_edit() -> ConfigText:
    try:
        return site().config_text()
    except ConfigError as error:
        abort(409, str(error))


def version_field(file: ConfigText) -> Field:
    return Field("version", "", file.version, "hidden")


def require_unchanged(file: ConfigText) -> None:
    if typed("version") != file.version:
        raise ChangedMeanwhile


@pages.route("/add-product", methods=["GET", "POST"])
@needs("supervisor")
def add() -> Response:
    file, offered = file_to_edit(), setting_list.method_settings()

    def act() -> Response:
        name, why = typed("name"), reason()
        with naming_fields(name, offered):
            edit = settings.new_product(file, name, typed_changes(offered, ProductConfig()))
        settings.save(edit, who(), why)
        return done(
            product_page(name), N_("The product was added. Its runs are graded once it has a reference.")
        )

    fields = [field for each in offered for field in fields_of(each, ProductConfig())]
    groups = [Group("", [Field("name", _("Name of the product"), required=True), *fields, reason_field()])]
    return form_page(
        act, title=_("Add a product"), groups=groups, button=_("Add the product"), back="/products"
    )


def _groups(product: ProductConfig) -> list[tuple[Group, list[Setting]]]:
    rebuild = _(
        "After a change of the kind, wavelength, time range or mass correction, build a new reference."
    )
    groups = [(Group(_("Grade and similarity"), ()), setting_list.grade_settings())]
    if product.kind == "spectrum":
        groups.append((Group(_("Spectrum"), ()), setting_list.spectrum_settings()))
    else:
        groups.append((Group(_("Peaks and their purity"), ()), setting_list.peak_limit_settings()))
        groups.append((Group(_("System suitability"), (), folded=True), setting_list.suitability_settings()))
    groups.append((Group(_("Batches"), (), folded=True), setting_list.batch_settings()))
    groups += [
        (Group(_("Peak {name}").format(name=peak.name), (), folded=True), setting_list.peak_settings(n))
        for n, peak in enumerate(product.peaks)
    ]
    groups += [
        (Group(_("Sum {name}").format(name=each.name), (), folded=True), setting_list.sum_settings(n))
        for n, each in enumerate(product.sums)
    ]
    return [*groups, (Group(_("Method"), (), rebuild, folded=True), setting_list.method_settings())]


@pages.route("/limits", methods=["GET", "POST"])
@needs("supervisor")
def limits() -> Response:
    name, file = chosen_product(), file_to_edit()
    product = file.config.product(name)
    groups = _groups(product)
    offered = [each for _group, listed in groups for each in listed]

    def act() -> Response:
        require_unchanged(file)
        with naming_fields(name, offered):
            edit = settings.edit_product(file, name, typed_changes(offered, product))
        return start_preview(edit)

    shown = [
        replace(group, fields=[field for each in listed for field in fields_of(each, product)])
        for group, listed in groups
    ]
    return form_page(
        act,
        kept=tasks.kept_form(),
        above=name,
        title=_("Change the limits"),
        about=_(
            "An empty field takes its default, which is shown in grey. With none, that limit is not applied."
        ),
        groups=[*shown, Group("", [version_field(file)])],
        button=_("Preview the change"),
        back=product_page(name),
    )


def start_preview(edit: Edit) -> Response:
    work, show = partial(settings.preview, edit), partial(_preview_page, edit)
    return tasks.start(tasks.Task(N_("Preview the change"), "supervisor", work, show, _integration_plot))


def _preview_page(edit: Edit, task: tasks.Task[_Preview], outcome: _Preview) -> Response:
    runs, of_batches = outcome

    def store() -> Response:
        settings.save(edit, who(), reason())
        return done(
            product_page(edit.product),
            N_("The change is saved. It applies to the runs that come from now on."),
        )

    before, after = (each.config.products[edit.product] for each in (edit.before, edit.after))
    changes = changes_between(before.model_dump(mode="json"), after.model_dump(mode="json"))
    changes += differences({"match": list(before.match or ())}, {"match": list(after.match or ())})
    notice = _("Staff are sent a notice of each changed limit, with your name and your reason.")
    return form_page(
        partial(task.once, store),
        above=edit.product,
        title=_("Preview the change"),
        sections=[
            Section("", [_effect(runs)]),
            Section(_("What you changed"), [change_table(changes)], "changes"),
            *_integration_sections(task, outcome),
            Section(
                _("Recent batches, if they were reprocessed"),
                [table(change_table_rows(of_batches), _("No verdict and no content would change."))],
                "batches",
            ),
            Section(_("Recent runs, judged both ways"), _verdicts(runs), "verdicts"),
        ],
        groups=[Group("", [reason_field()], notice)],
        button=_("Save the change"),
        back=task.back,
    )


def _integration_sections(task: tasks.Task[_Preview], outcome: _Preview) -> list[Section]:
    if not any(run.areas for run in outcome[0]):
        return []
    picture = Picture(_integration_plot(outcome), f"{task.path}/plot.svg?")
    return [Section(_("Integration of the named peaks"), [picture], "integration")]


def _integration_plot(outcome: _Preview) -> Plot:
    """Each peak whose integration would change, both ways, in the run where its area changes most."""
    changes = sorted(
        ((each, run.row) for run in outcome[0] for each in run.areas), key=lambda pair: abs(pair[0].percent)
    )
    if not changes:
        abort(404)
    titles = _("{name} in result {id}, as it is today"), _("{name} in result {id}, after the change")
    panels = (
        panel
        for each, row in {each.name: (each, row) for each, row in changes}.values()
        for panel in foot_panels(
            [title.format(name=each.name, id=row.id) for title in titles], [each.before, each.after]
        )
    )
    return Plot(_("Integration of the named peaks"), tuple(panels))


def _effect(runs: list[Previewed]) -> Banner:
    judged = [each for each in runs if each.before]
    changed = [each for each in judged if each.before != each.after]
    text = _("The verdict would change for {changed} of the last {count} runs.")
    text = (
        text.format(changed=len(changed), count=len(judged)) if judged else _("There is no run to try it on.")
    )
    passing = sum(each.after == "pass" for each in changed)
    warning = Cell(_("Runs that do not pass today, and then would: {count}").format(count=passing))
    return Banner("doubt" if changed else "plain", _("Not saved yet"), text, (warning,) if passing else ())


def _verdicts(runs: list[Previewed]) -> list[Block]:
    rows: list[dict[str, Value]] = [
        {
            _("Today's limits"): badge(each.before) if each.before else _("Its file is lost."),
            " ": each.after and "→",
            _("New limits"): badge(each.after) if each.after else None,
            "~" + _("Sample"): sample_cell(each.row),
            "~" + _("Difference"): _difference(each),
        }
        for each in sorted(runs, key=lambda each: each.before == each.after)
    ]
    about = Paragraph(_("Results that are already recorded keep their verdicts."))
    return [table(rows), about] if rows else [about]


def _difference(run: Previewed) -> Cell:
    texts = [_("Now also: {finding}").format(finding=each.worded) for each in run.gained]
    texts += [_("No longer: {finding}").format(finding=each.worded) for each in run.lost]
    moved = _("The area of {name} goes from {before} to {after} ({percent:+.1f}%)")
    texts += [
        moved.format(
            name=e.name, before=amount(e.before[1].area), after=amount(e.after[1].area), percent=e.percent
        )
        for e in run.areas
    ]
    if len(texts) > _FINDINGS_SHOWN:
        texts[_FINDINGS_SHOWN:] = [_("and {count:,} more").format(count=len(texts) - _FINDINGS_SHOWN)]
    return Cell(sentence(texts[0]), detail="; ".join(texts[1:])) if texts else Cell("")
