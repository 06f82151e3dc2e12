package dev.keyway.proxy.policy;

/** How much of an upstream's reply the filters need. Each constant asks for more than the one before it. */
public enum BodyAccess {
    /** The bytes may pass unread. */
    NONE,
    /** The messages of a successful reply are read. */
    OBSERVE,
    /** Nothing reaches the client unread. What cannot be read is left out, or fails the call. */
    ENFORCE;

    public static BodyAccess enforceIf(boolean needed) {
        return needed ? ENFORCE : NONE;
    }
}
