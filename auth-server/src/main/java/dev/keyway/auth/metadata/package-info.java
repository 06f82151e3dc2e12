/** The metadata documents under /.well-known. */
package dev.keyway.auth.metadata;
