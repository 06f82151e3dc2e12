package dev.keyway.proxy.policy.filter;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import dev.keyway.contracts.Secret;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Collectors;

/** A SHA-256 of what a tool's definition says, whatever the order of its keys, its white space and its escapes. */
final class ToolFingerprint {
    private static final JsonFactory FACTORY = new JsonFactory();

    private record Member(String key, String hash) {}

    private ToolFingerprint() {}

    /** {@code execution} is left out: it only says whether tasks are possible, and differs between revisions. */
    static String of(JsonSlice tool) {
        try (JsonParser parser = FACTORY.createParser(tool.without("execution").bytes())) {
            parser.nextToken();
            return hash(parser);
        } catch (IOException e) {
            throw new JsonSlice.Malformed("nested too deeply, or too long, for its tools to be pinned");
        }
    }

    private static String hash(JsonParser parser) throws IOException {
        JsonToken token = parser.currentToken();
        if (!token.isStructStart()) {
            return digest(token + parser.getText());
        }
        List<Member> members = new ArrayList<>();
        while (!parser.nextToken().isStructEnd()) {
            String key = "";
            if (token == JsonToken.START_OBJECT) {
                key = digest(parser.currentName());
                parser.nextToken();
            }
            members.add(new Member(key, hash(parser)));
        }
        // The sort is stable, so items, and repeated keys, keep their order.
        return digest(members.stream()
                .sorted(Comparator.comparing(Member::key))
                .map(member -> member.key() + member.hash())
                .collect(Collectors.joining("", token.asString(), "")));
    }

    private static String digest(String text) {
        return new Secret(text).hash();
    }
}
