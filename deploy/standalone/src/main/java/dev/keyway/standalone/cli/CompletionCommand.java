package dev.keyway.standalone.cli;

import static java.util.Objects.requireNonNull;

import io.micronaut.core.annotation.Nullable;
import picocli.AutoComplete;
import picocli.CommandLine;
import picocli.CommandLine.Command;

/** {@code keyway completion}. */
@Command(
        name = "completion",
        description = "Prints a completion script for bash and zsh. Load it with: source <(keyway completion)")
public final class CompletionCommand implements Runnable {
    @CommandLine.Spec
    @Nullable
    CommandLine.Model.CommandSpec self;

    @Override
    public void run() {
        CommandLine keyway = requireNonNull(self).root().commandLine();
        keyway.getOut().println(AutoComplete.bash(keyway.getCommandName(), keyway));
    }
}
