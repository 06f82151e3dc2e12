package dev.keyway.runtime.web;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keyway.common.JsonFields;
import io.micronaut.core.type.Argument;
import io.micronaut.json.JsonMapper;
import io.micronaut.json.tree.JsonNode;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Optional;

/** JSON to and from records. */
@Singleton
public final class JsonCodec {
    private final JsonMapper mapper;

    public JsonCodec(JsonMapper mapper) {
        this.mapper = mapper;
    }

    public byte[] bytes(Object value) {
        try {
            return mapper.writeValueAsBytes(value);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    public String text(Object value) {
        return new String(bytes(value), UTF_8);
    }

    public JsonNode tree(Object value) {
        return read(text(value), JsonNode.class);
    }

    /** For text from outside. It gives no cause, because a parser's message quotes its input. */
    public <T> Optional<T> tryRead(String json, Class<T> type) {
        try {
            return Optional.ofNullable(mapper.readValue(json, Argument.of(type)));
        } catch (IOException | RuntimeException e) {
            return Optional.empty();
        }
    }

    /** Empty unless the text is a JSON object. */
    public Optional<JsonFields> fields(String json) {
        return tryRead(json.replaceFirst("^\uFEFF", ""), JsonNode.class)
                .filter(JsonNode::isObject)
                .map(JsonFields::new);
    }

    /** For text that Keyway wrote. */
    public <T> T read(String json, Class<T> type) {
        return tryRead(json, type)
                .orElseThrow(() -> new IllegalStateException("Cannot read a stored " + type.getSimpleName()));
    }
}
