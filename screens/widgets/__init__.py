"""Screens that know nothing of cases: menus, questions, lists, forms, grids."""
