package dev.keyway.auth.jwt;

/** A JWT that is refused. The message says why, in a few words that hold nothing secret. */
public final class InvalidJwtException extends Exception {
    public InvalidJwtException(String why) {
        super(why, null, false, false);
    }

    public static void require(boolean holds, String otherwise) throws InvalidJwtException {
        if (!holds) {
            throw new InvalidJwtException(otherwise);
        }
    }
}
