"""Named steps: what a study file asks for where no formula will do.

A step is a module of this package. It defines the function for the key that names it:

    models.*.step      fit(context) -> Fit | None
    models.*.prepare   prepare(context) -> Prepared | None
    models.*.step, with models.*.compare
                       compare(context, reference: Context) -> Fit | None
    columns.*.step     column(series, others: Sequence[Series], options) -> Floats | Incomplete | None

None means that the model does not suit the series, which then gets no fit of it. A step raises
`RefusalError` where the model suits but the data fall short.
"""
