"""Which of a reference's peaks bears each of the product's names."""

from engine.method import Method
from engine.peaks.naming import at_time, names_by_time
from engine.reference.result import PeakName, Reference, ReferenceTrace

# In widths of the peak: a time that was taken from it is as near. A rare peak must be four times nearer.
_JUST_THERE, _JUST_THERE_IF_RARE = 0.25, 0.0625


def carried_names(method: Method, reference: Reference) -> dict[str, PeakName]:
    """Those whose `rt_min` has not been edited since the reference was built."""
    configured = {(named.name, named.rt_min) for named in method.peaks}
    return {each.name: each for each in reference.names if (each.name, each.configured_rt_min) in configured}


def with_carried_names(method: Method, reference: Reference) -> Method:
    """The method with each name at its time in `reference`, and without those that could not be carried."""
    carried = carried_names(method, reference)
    if not carried:
        return method
    times_min = [carried[each.name].rt_min if each.name in carried else each.rt_min for each in method.peaks]
    peaks = [
        at_time(named, rt_min, named.window_min)
        for named, rt_min in zip(method.peaks, times_min, strict=True)
        if rt_min is not None
    ]
    return method.model_copy(update={"peaks": tuple(peaks)})


def names_in(trace: ReferenceTrace, method: Method) -> dict[int, str]:
    """The names by position in the trace's peaks, for a method whose times are the reference's.

    A time that is just that of a peak means that peak, however large its neighbours are.
    """
    names: dict[int, str] = {}
    for named in method.peaks if trace.peaks else ():
        k, peak = min(enumerate(trace.peaks), key=lambda item: abs(item[1].rt_min - named.rt_min))
        widths = _JUST_THERE if peak.common else _JUST_THERE_IF_RARE
        if abs(peak.rt_min - named.rt_min) <= widths * peak.width_min:
            names.setdefault(k, named.name)
    free = {k: peak for k, peak in enumerate(trace.peaks) if k not in names}
    return names | names_by_time(free, (each for each in method.peaks if each.name not in names.values()))


def with_one_time_for_each_name(method: Method, reference: Reference) -> Method:
    """The method with each name at its nearest peak in any of the reference's traces.

    Otherwise a name could go to one compound at one wavelength, and to its neighbour at another.
    """
    found = [
        (name, trace.peaks[k]) for trace in reference.traces for k, name in names_in(trace, method).items()
    ]
    peaks = []
    for named in method.peaks:
        own = [peak for name, peak in found if name == named.name]
        peak = min(own, key=lambda peak: abs(peak.rt_min - named.rt_min), default=None)
        peaks.append(at_time(named, peak.rt_min, peak.width_min / 2) if peak else named)
    return method.model_copy(update={"peaks": tuple(peaks)})


def peak_names(reference: Reference, trace: ReferenceTrace, method: Method) -> dict[int, str]:
    """As `names_in`, for the method as it is configured."""
    return names_in(trace, with_one_time_for_each_name(with_carried_names(method, reference), reference))
