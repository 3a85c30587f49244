"""Which quantities a family or a model gets. A recipe is one of them, in its stable form."""
