package dev.keyway.auth.approval;

import dev.keyway.auth.session.BrowserSession;
import dev.keyway.contracts.auth.AuthAdminClient;
import io.micronaut.core.annotation.Nullable;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * What someone sees of a call that waits.
 *
 * @param email the caller's, since names need not be unique
 * @param mayApprove false for a caller who needs someone else's yes, and can only withdraw the request
 */
public record ApprovalPage(
        AuthAdminClient.ShownApproval call,
        @Nullable String email,
        String upstream,
        @Nullable String message,
        String arguments,
        boolean mayApprove,
        BrowserSession visitor) {
    /** A stretch of text. Hidden characters stand in it as JSON escapes. */
    public record Piece(String text, boolean hidden) {}

    /** What has no glyph, looks like a space, or reorders what is around it. The last are letters and marks that fonts draw as nothing. */
    private static final Pattern HIDDEN = Pattern.compile(
            "[[\\p{C}\\p{Z}\\u034f\\u115f\\u1160\\u17b4\\u17b5\\u180b-\\u180f\\u2800\\u3164\\ufe00-\\ufe0f\\uffa0\\ufffc\\x{1d159}\\x{e0100}-\\x{e01ef}]&&[^ \\n]]++");

    public static List<Piece> pieces(String text) {
        List<Piece> pieces = new ArrayList<>();
        int done = 0;
        for (Matcher hidden = HIDDEN.matcher(text); hidden.find(); done = hidden.end()) {
            pieces.add(new Piece(text.substring(done, hidden.start()), false));
            pieces.add(new Piece(
                    hidden.group().chars().mapToObj("\\u%04X"::formatted).collect(Collectors.joining()), true));
        }
        pieces.add(new Piece(text.substring(done), false));
        return pieces;
    }

    public boolean hasHiddenCharacters() {
        return HIDDEN.matcher(arguments + call.tool()).find();
    }

    public boolean isOwn() {
        return call.subject().equals(visitor.subject().id());
    }
}
