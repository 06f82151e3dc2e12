package dev.keyway.common.fetch;

import dev.keyway.common.SafeText;
import dev.keyway.common.net.Urls;
import java.net.URI;

/** No usable reply came. The message names the URL, without its query, and the cause. */
public final class FetchException extends Exception {
    public enum Kind {
        /** The guard said no; nothing was sent. */
        REFUSED,
        /** No connection was made; nothing was sent. */
        UNREACHABLE,
        /** The request may have been acted on. */
        NO_REPLY,
        TOO_LARGE
    }

    private final Kind kind;
    private final String why;

    FetchException(Kind kind, URI url, String why) {
        super((kind == Kind.REFUSED ? "Keyway will not contact " : "No usable reply from ")
                + SafeText.singleLine(Urls.canonical(url), 200) + ": " + why + ".");
        this.kind = kind;
        this.why = why;
    }

    public Kind kind() {
        return kind;
    }

    /** The cause without the URL. It may still name the host. */
    public String why() {
        return why;
    }

    @Override
    public String getMessage() {
        return String.valueOf(super.getMessage());
    }
}
