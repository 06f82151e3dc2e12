package dev.keyway.standalone.cli;

import picocli.CommandLine.Command;

/** {@code keyway clients}. */
@Command(
        name = "clients",
        description = "Lists and shows MCP clients, and adds, changes and removes those that an admin registers.")
public final class ClientsCommand extends EntryCommands {
    public ClientsCommand() {
        super("clients", "client_id", "client_name", "routes", "source");
    }
}
