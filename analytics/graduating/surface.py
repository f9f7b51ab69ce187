"""The model of f = ln(new rate ÷ old rate), which `analytics.stats.smoothing` fits.

For a place in group g,

    f = taper(attained age) × (shared level + shared surface + g's own level + g's own surface).

A surface is a tensor product of cubic B-splines: 22 in attained age by 9 in √duration. With its level, that makes a
block of 199 coefficients. There are five blocks, the shared one and then one for each group, so 995 in all
(or 597, for the two groups of a unismoke table):

    coefficients   (5 × 199,)
    design         (2,028 places of one group, 199), the same for every group
    f of group g   design · (shared block + g's block)

The fit maximises the Poisson log likelihood less a penalty. A surface has three penalties: on its second differences
along age, on those along duration, and on its size. The shared surface has a weight for each, and the groups' own
surfaces have three more between them. The splines are rotated into the eigenvectors of the difference penalties, so
that every penalty is a diagonal matrix. This is the P-spline method of Eilers and Marx (1996).

A spline is not to be trusted beyond its data. So outside the ages and durations that the data reach, the fitted f is
held level at the nearest one that they do.
"""

from dataclasses import dataclass, replace
from functools import cache
from itertools import product

import numpy as np
import scipy

from analytics.stats.moments import Floats, Integers
from analytics.stats.smoothing import Penalties, differences, splines, standard_errors
from analytics.tables.shape import ATTAINED_AGE, COLUMNS, DURATION, YOUNGEST

# Between these attained ages the change fades smoothly to none, so that the oldest rates stay the old table's.
FADES_FROM = 95
FADED_BY = 112
_FADED = np.clip((ATTAINED_AGE - FADES_FROM) / (FADED_BY - FADES_FROM), 0, 1)
TAPER = 1 - 3 * _FADED**2 + 2 * _FADED**3  # (issue ages, columns)

_AGE_SEGMENTS = 19
_DURATION_SEGMENTS = 6
_SPLINE_DEGREE = 3  # On n segments there are n + 3 cubic splines.
_DEATHS_BEYOND_REACH = 10  # The data reach to the age, or the duration, beyond which only so many are expected.

# The levels are not smoothed. Each has a normal prior about 0, with this standard deviation.
_SHARED_LEVEL_STD_DEV = 1.0
_GROUP_LEVEL_STD_DEV = 0.1

# REML now and then takes the luck of a small block for a shape, so the weights have floors that rise as deaths get
# fewer. These are the shared surface's, along age, along duration and on its size, at 1,000 effective deaths. They were
# set by simulating flat blocks. They leave 100 such deaths only a level, and hardly touch a study of 100,000.
_FLOORS = np.array([2000, 50, 3])
_FLOORS_AT_DEATHS = 1000
_FLOORS_POWER = 1.5
_GROUP_FLOORS_MULTIPLE = 4  # A group has about a quarter of the deaths.

_SHARED = 0  # The index of the shared block. Group g has block g + 1.
_LEVEL = 0  # The index of the level within a block.
_PLACES_IN_GROUP = ATTAINED_AGE.size


@cache
def design() -> Floats:
    """One group's design matrix: (places of a group, coefficients of a block). Its first column is the level."""
    return TAPER.reshape(-1, 1) * _untapered_design()


@cache
def _untapered_design() -> Floats:
    return _design_at(ATTAINED_AGE, DURATION)


def _design_at(ages: Integers, durations: Integers) -> Floats:
    """Without the taper, for places that stand at these attained ages and durations."""
    _, age_rotation = differences(_AGE_SEGMENTS + _SPLINE_DEGREE)
    _, duration_rotation = differences(_DURATION_SEGMENTS + _SPLINE_DEGREE)
    by_age = splines(ages.ravel().astype(float), YOUNGEST, FADED_BY, _AGE_SEGMENTS) @ age_rotation
    by_duration = splines(np.sqrt(durations.ravel()), 1, np.sqrt(COLUMNS), _DURATION_SEGMENTS) @ duration_rotation
    # Every spline in age times every spline in duration, with duration running faster.
    surface = (by_age[:, :, None] * by_duration[:, None, :]).reshape(_PLACES_IN_GROUP, -1)
    level = np.ones(_PLACES_IN_GROUP)
    return np.column_stack([level, surface])


@cache
def _penalties(groups: int) -> Penalties:
    """The diagonals of the six penalties that have a smoothing weight, and of the fixed one."""
    age_roughness, _ = differences(_AGE_SEGMENTS + _SPLINE_DEGREE)
    duration_roughness, _ = differences(_DURATION_SEGMENTS + _SPLINE_DEGREE)
    along_age = np.repeat(age_roughness, len(duration_roughness))
    along_duration = np.tile(duration_roughness, len(age_roughness))
    ridge = np.ones(len(along_age))
    block_size = 1 + len(ridge)

    on_shared = []
    on_groups = []
    for on_surface in (along_age, along_duration, ridge):
        shared = np.zeros((1 + groups, block_size))
        shared[_SHARED, _LEVEL + 1 :] = on_surface
        on_shared.append(shared.ravel())
        own = np.zeros((1 + groups, block_size))
        own[_SHARED + 1 :, _LEVEL + 1 :] = on_surface
        on_groups.append(own.ravel())

    fixed = np.zeros((1 + groups, block_size))
    fixed[_SHARED, _LEVEL] = _SHARED_LEVEL_STD_DEV**-2
    fixed[_SHARED + 1 :, _LEVEL] = _GROUP_LEVEL_STD_DEV**-2
    return Penalties(np.array([*on_shared, *on_groups]), fixed.ravel())


@dataclass(frozen=True)
class Surface:
    """The likelihood: claims are Poisson, with the means `expected` · exp(f). Both are on the scale of counts."""

    actual: Floats  # (observations,)
    expected: "scipy.sparse.csr_array"  # (observations, places). Each observation lies within one group.

    @property
    def groups(self) -> int:
        return int(self.expected.shape[1]) // _PLACES_IN_GROUP

    @property
    def penalties(self) -> Penalties:
        floors = _FLOORS * (_FLOORS_AT_DEATHS / self.actual.sum()) ** _FLOORS_POWER
        return replace(_penalties(self.groups), floors=np.concatenate([floors, _GROUP_FLOORS_MULTIPLE * floors]))

    def logs(self, coefficients: Floats) -> Floats:
        """f at every place."""
        return (_by_group(coefficients) @ design().T).ravel()

    def untapered_within_reach(self, coefficients: Floats) -> Floats:
        """f before its taper, in the layout, held level beyond the ages and durations that the data reach."""
        deaths = self.expected.sum(axis=0).reshape(self.groups, -1).sum(axis=0)
        held = _design_at(_within_reach(ATTAINED_AGE, deaths), _within_reach(DURATION, deaths))
        return (_by_group(coefficients) @ held.T).reshape(self.groups, *TAPER.shape)

    def gradient_and_information(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """The log likelihood's gradient, (coefficients,), and Fisher information, (coefficients, coefficients).

        With means μ and J = ∂μ/∂coefficients, these are Jᵀ·(A − μ)/μ and Jᵀ·diag(1/μ)·J. A group's observations depend
        in the same way on the shared block and on their own, and on no other, so each group is worked out once.
        """
        means_by_place = (self.expected * np.exp(self.logs(coefficients))).tocsr()
        means = means_by_place.sum(axis=1)
        first_places = means_by_place.indices[means_by_place.indptr[:-1]]
        group_of_observation = first_places // _PLACES_IN_GROUP

        block_size = design().shape[1]
        gradient = np.zeros((1 + self.groups, block_size))
        information = np.zeros((*gradient.shape, *gradient.shape))
        for group in range(self.groups):
            in_group = group_of_observation == group
            std_devs = np.sqrt(means[in_group])
            residuals = (self.actual[in_group] - means[in_group]) / std_devs
            jacobian = means_by_place[in_group][:, _places_of(group)] @ design() / std_devs[:, None]

            blocks = (_SHARED, group + 1)
            gradient[blocks, :] += residuals @ jacobian
            group_information = jacobian.T @ jacobian
            for row_block, column_block in product(blocks, blocks):
                information[row_block, :, column_block] += group_information
        return gradient.ravel(), information.reshape(gradient.size, -1)

    def errors(self, covariance: Floats) -> Floats:
        """The standard error of f before its taper, at every place, given the covariance of the coefficients."""
        block_size = design().shape[1]
        blocks = covariance.reshape(1 + self.groups, block_size, 1 + self.groups, block_size)
        errors = []
        for own in range(_SHARED + 1, len(blocks)):
            # The covariance of the sum of the shared block and this group's own.
            of_sum = (
                blocks[_SHARED, :, _SHARED] + blocks[_SHARED, :, own] + blocks[own, :, _SHARED] + blocks[own, :, own]
            )
            errors.append(standard_errors(_untapered_design(), of_sum))
        return np.concatenate(errors)


def _by_group(coefficients: Floats) -> Floats:
    """The shared block plus each group's own: (groups, coefficients of a block)."""
    blocks = coefficients.reshape(-1, design().shape[1])
    return blocks[_SHARED] + blocks[_SHARED + 1 :]


def _within_reach(positions: Integers, deaths: Floats) -> Integers:
    """Each place's age or duration, or the nearest that the data reach. `deaths` are those expected at each place."""
    up_to = np.bincount(positions.ravel(), deaths).cumsum()
    first, last = np.searchsorted(up_to, [_DEATHS_BEYOND_REACH, up_to[-1] - _DEATHS_BEYOND_REACH])
    return np.clip(positions, first, last)


def _places_of(group: int) -> slice:
    return slice(group * _PLACES_IN_GROUP, (group + 1) * _PLACES_IN_GROUP)
