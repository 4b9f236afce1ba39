"""A run whose product, sample sheet or blank is in doubt."""

from collections.abc import Sequence

from engine.wording.language import _
from engine.wording.sentences import sentence


@sentence
def no_product(names: Sequence[str] = (), has_products: bool = True, listed: str | None = None) -> str:
    if listed is not None:
        text = _('the sample sheet names the product "{product}", which the config lacks; correct either')
        return text.format(product=listed)
    if has_products:
        text = _("no product matches {names}; add it to a product's match in the config")
    else:
        text = _("no product matches {names}; add a [products.NAME] block in the config")
    return text.format(names=_(" or ").join(f'"{name}"' for name in names))


@sentence
def several_products(products: Sequence[str]) -> str:
    text = _("it fits several products ({products}); narrow their match, or the sample sheet")
    return text.format(products=", ".join(products))


@sentence
def sample_sheet(error: str, columns: Sequence[str] = ()) -> str:
    """Words a fault of the sample sheet. `columns` name the facts that it leaves in doubt."""
    return _(error)


@sentence
def blank(error: str) -> str:
    return _(error)
