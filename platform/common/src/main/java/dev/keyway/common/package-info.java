/** Small things that every module uses: text from outside, JSON fields and the causes of exceptions. */
package dev.keyway.common;
