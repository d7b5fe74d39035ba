"""Toy objectives that opt into nothing, each shaped like one that has short cuts."""

from siteshade.problem.objectives import Objective
from siteshade.problem.objectives.combining import LARGEST, TOTAL, Blend


class Squares(Objective):
    name, title, measure = "squares", "Least squares", "total squared distance"
    combination = TOTAL

    def losses(self, terms, term, distance):
        return terms.weight[term] * distance**2


class BlendedSquares(Squares):
    name, combination = "blended-squares", Blend(0.01)


class WorstSquare(Squares):
    name, combination = "worst-square", LARGEST


class Din(Objective):
    name, title, measure = "din", "Least din", "total din"
    combination, repels = TOTAL, True

    def losses(self, terms, term, distance):
        return terms.weight[term] / (1 + distance)


class WorstDin(Din):
    name, combination = "worst-din", LARGEST
