package dev.keyway.standalone.cli;

import picocli.CommandLine.Command;

/** {@code keyway routes}. */
@Command(name = "routes", description = "Lists, shows, adds, changes and removes the URLs that clients use.")
public final class RoutesCommand extends EntryCommands {
    public RoutesCommand() {
        super("routes", "slug", "connection|connections", "source");
    }
}
