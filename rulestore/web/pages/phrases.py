"""What the library says that pages show. Each is matched as a pattern, in order, and then translated.

A part named `what` is a phrase itself. What matches none of these stays in English.
"""


def N_(phrase: str) -> str:
    """Marks a phrase for the catalogues."""
    return phrase


PHRASES = (
    # Explanations
    N_("not answered"),
    N_("not answered: by default"),
    N_("applicable"),
    N_("not applicable"),
    N_("unknown"),
    N_("answer"),
    N_("set by a context"),
    N_("no branch is taken"),
    N_("replaced by"),
    N_("made not applicable by"),
    N_("its parent '%(rule)s' is %(what)s"),
    N_("replaced by '%(rule)s'"),
    N_("made not applicable by '%(rule)s'"),
    N_("'%(key)s' does not hold"),
    N_("'%(key)s' holds"),
    N_("solved so that '%(rule)s' is as answered"),
    N_("none of its rules is answered"),
    # The picture of a neighbourhood
    N_("Each arrow goes from a rule to one that it depends on"),
    N_("and %(count)s more"),
    N_("reference"),
    N_("parent"),
    N_("replacement"),
    N_("disable"),
    N_("context"),
    N_("inversion"),
    N_("question"),
    N_("suggestion"),
    # The conditions of a group of rules
    N_("'%(rule)s' is found from another answer"),
    N_("'%(rule)s' is '%(text)s'"),
    N_("'%(rule)s' applies"),
    # Changes
    N_("%(what)s, with %(count)s rules under it"),
    N_("%(what)s, with 1 rule under it"),
    N_("added"),
    N_("removed"),
    N_("changed"),
    N_("reworded"),
    N_("renamed"),
    N_("probably renamed"),
    N_("renamed to '%(rule)s'"),
    N_("made private"),
    N_("choice '%(choice)s' removed"),
    N_("type changed from %(before)s to %(after)s"),
    N_("unit changed from %(before)s to %(after)s"),
    N_("unit %(unit)s removed"),
    N_("no followed rule can read it, whatever the inputs"),
    N_("it lies in a branch that cannot be taken, whatever the inputs"),
    N_("it is not reached unless '%(rule)s' is answered, which is no input"),
    N_("it gives the same value as before"),
    N_("it moves a result, but only by under a millionth"),
    # Warnings and errors
    N_("cannot convert a plain number to %(wanted)s"),
    N_("cannot convert %(given)s to a plain number"),
    N_("cannot convert %(given)s to %(wanted)s"),
    N_("division by zero"),
    N_("division by zero: not applicable"),
    N_("the value is not among %(choices)s"),
    N_("the text '%(text)s' is not among its choices"),
    N_("the solver found no value that fits"),
    N_("the formula steps over its target: the nearest value is used"),
    N_("a text, a date and a number cannot be compared: the comparison gives 'non'"),
    N_("cycle: %(path)s"),
    N_("the evaluation is over its time limit"),
    N_("the result is not a finite number"),
    N_("there is no rule '%(rule)s'"),
    N_("there is no version %(version)s"),
    N_("there is no situation '%(name)s'"),
    N_("the rule is private"),
    N_("the store cannot be read"),
    N_("Not Found"),
    N_("Did you mean %(names)s?"),
    N_("'%(rule)s' is undefined nearly all along"),
    N_("Answer %(rules)s first."),
    N_("the rules are slow here, so only %(count)s points are computed"),
    N_("time ran out: jumps of '%(rule)s' under %(size)s may be missing"),
    N_("time ran out: jumps of '%(rule)s' may be missing"),
    N_("the range from %(low)s to %(high)s is empty, or too wide"),
    N_("an end of the range is a number, not %(text)s"),
)
