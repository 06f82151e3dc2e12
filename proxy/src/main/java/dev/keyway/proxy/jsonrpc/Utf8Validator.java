package dev.keyway.proxy.jsonrpc;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CoderResult;

/** Jackson reads some bytes that are not UTF-8 as other parsers do not: {@code C0 AF} as a slash, and {@code FF} in a key as nothing. */
final class Utf8Validator {
    private Utf8Validator() {}

    static boolean isValid(byte[] text) {
        int at = 0;
        while (at < text.length && text[at] >= 0) {
            at++;
        }
        if (at == text.length) {
            return true;
        }
        CharsetDecoder decoder = UTF_8.newDecoder();
        ByteBuffer rest = ByteBuffer.wrap(text, at, text.length - at);
        CharBuffer dropped = CharBuffer.allocate(512);
        CoderResult result;
        do {
            result = decoder.decode(rest, dropped.clear(), true);
        } while (result.isOverflow());
        return !result.isError();
    }
}
