"""Keep Streamlit from asking the network who this machine is."""

from streamlit import net_util


def stay_offline() -> None:
    """Streamlit looks up its addresses for its greeting, and when a page of another origin calls.

    No setting turns that off. Pages of our own origin pass its check without either address.
    """
    for name in ("get_external_ip", "get_internal_ip"):
        setattr(net_util, name, lambda: None)
