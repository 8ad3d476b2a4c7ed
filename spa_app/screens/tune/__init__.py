"""The Tune screen: the live panel, and the choices below it."""
