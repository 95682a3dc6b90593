"""The Weibull with a failure-free time, in PyTensor."""

from bayesrel.inference.families import weibull
from bayesrel.inference.families.threshold import WithThreshold

_TWIN = WithThreshold(weibull)
log_density, log_sf, log_between = _TWIN.log_density, _TWIN.log_sf, _TWIN.log_between
median_age, log_sigma = _TWIN.median_age, weibull.log_sigma
