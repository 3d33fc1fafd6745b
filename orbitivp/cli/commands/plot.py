"""Draw the osculating path, the perihelion and the planets.

The file's name sets the format: .png, .pdf or .svg, or .html for an interactive view in three
dimensions that works offline (it needs the extra 'interactive').
"""

from argparse import ArgumentParser, Namespace

from orbitivp.cli import figures, methods, source, times


def add_arguments(parser: ArgumentParser) -> None:
    source.add_arguments(parser)
    add = parser.add_argument_group("the picture").add_argument
    add("-o", "--output", required=True, metavar="FILE", help="where to write it")
    add("--overwrite", action="store_true", help="replace the file if it exists")
    add("--at", metavar="TIME", help="first move the orbit to this date, or by a span such as 30d")
    add("--label", help="what the legend says in place of the orbit's name")
    add("--3d", dest="use_3d", action="store_true", help="draw in three dimensions")
    add("--no-planets", dest="planets", action="store_false", help="leave the planets out")
    times.add_scale(parser)
    methods.add_arguments(parser)


def run(args: Namespace) -> None:
    from orbitivp.io.files.atomic import open_output
    from orbitivp.plotting.orbit import SIZE

    format = figures.check(args.output, args.overwrite, (*figures.FORMATS, "html"))
    method, orbit = methods.read(args), source.read(args).replace(covariance=None)
    if args.at:
        orbit = orbit.propagate(times.moment(args.at, args, orbit, "--at"), method)
    if format == "html":
        figure = orbit.plot(args.label, use_3d=True, interactive=True, planets=args.planets)
        with open_output(args.output, args.overwrite) as file:
            file.write(figure.to_html(config={"displaylogo": False}).encode())
        return
    ax = figures.axes(figsize=SIZE, subplot_kw={"projection": "3d" if args.use_3d else None})
    figures.save(orbit.plot(args.label, ax=ax, planets=args.planets), args.output, args.overwrite)
