package dev.keyway.config;

import dev.keyway.common.StartupException;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Collectors;

/** Every fault of a configuration, a line each. */
public final class ConfigException extends StartupException {
    private final transient List<ConfigError> faults;

    ConfigException(List<ConfigError> faults) {
        super(faults.stream()
                .sorted(Comparator.comparingInt(ConfigError::line))
                .map(ConfigError::toString)
                .collect(Collectors.joining("\n")));
        this.faults = List.copyOf(faults);
    }

    public List<ConfigError> faults() {
        return faults;
    }

    @Override
    public int exitCode() {
        return 2;
    }
}
