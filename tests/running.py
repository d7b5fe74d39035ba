"""Calling the product as its users do, and catching what it tells them."""

import warnings

import siteshade


def noticed(function, *arguments, **options):
    """A public function's result, and its notices."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", siteshade.Notice)
        result = function(*arguments, **options)
    return result, [str(warning.message) for warning in caught if warning.category is siteshade.Notice]


def imported(demands, **options):
    return noticed(siteshade.import_problem, demands, **options)
