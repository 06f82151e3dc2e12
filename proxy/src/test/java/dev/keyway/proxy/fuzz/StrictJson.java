package dev.keyway.proxy.fuzz;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Optional;
import java.util.regex.Pattern;

/** The oracle for JSON: the JDK's strict UTF-8 decoder, then Jackson's parser for characters, which the proxy does not use. */
final class StrictJson {
    private static final ObjectMapper FULL = new ObjectMapper(JsonFactory.builder()
                    .streamReadConstraints(StreamReadConstraints.builder()
                            .maxNumberLength(Integer.MAX_VALUE)
                            .maxNestingDepth(10_000)
                            .build())
                    .build())
            .enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS);

    /** Jackson takes any character whose low byte is a hexadecimal digit for that digit. */
    private static final Pattern BAD_ESCAPE = Pattern.compile("(?<!\\\\)(?:\\\\\\\\)*+\\\\u(?!\\p{XDigit}{4})");

    private StrictJson() {}

    /** Empty unless the bytes are one JSON value. Of a repeated key, the last value counts. */
    static Optional<JsonNode> read(byte[] json) {
        try {
            String text = UTF_8.newDecoder().decode(ByteBuffer.wrap(json)).toString();
            return Optional.of(FULL.readTree(text.startsWith("\uFEFF") ? text.substring(1) : text))
                    .filter(node ->
                            !node.isMissingNode() && !BAD_ESCAPE.matcher(text).find());
        } catch (IOException notJson) {
            return Optional.empty();
        }
    }

    static JsonNode require(byte[] json) {
        return read(json).orElseThrow(() -> new AssertionError("Not JSON: " + new String(json, UTF_8)));
    }
}
