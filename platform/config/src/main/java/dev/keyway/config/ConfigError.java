package dev.keyway.config;

/** One thing that is wrong in a configuration. The message says what, and what to do. */
public record ConfigError(String file, int line, String key, String message) {
    @Override
    public String toString() {
        return (file.isEmpty() ? "" : file + ":" + line + ": ") + (key.isEmpty() ? "" : key + ": ") + message;
    }
}
