package dev.keyway.proxy.policy;

/** What a subject gets of one upstream. Each constant gives less than the one before it. */
public enum UpstreamVisibility {
    VISIBLE,
    /** Only its connect tool, which tells the person to authorize the client again. */
    NEEDS_CONSENT,
    HIDDEN
}
