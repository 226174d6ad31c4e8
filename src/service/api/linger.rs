//! Lets a refusal reach a client that is still sending.
//!
//! Closing a socket with unread data resets it, and the client then sees a broken pipe instead of the problem. So
//! what is left of an abandoned body is read and thrown away, for a while.

use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use axum::body::{Body, BodyDataStream, HttpBody};
use axum::extract::Request;
use axum::http::header;
use bytes::Bytes;
use futures_util::{Stream, StreamExt};

const LINGER: Duration = Duration::from_secs(10);

pub(super) async fn drain_when_dropped(request: Request) -> Request {
    if request.body().is_end_stream() {
        return request;
    }
    let sending = !request.headers().contains_key(header::EXPECT);
    request.map(|body| Body::from_stream(Lingering { rest: Some(body.into_data_stream()), sending }))
}

struct Lingering {
    rest: Option<BodyDataStream>,
    /// A client that sent `Expect` waits for the first read, and must not be invited to send by the draining.
    sending: bool,
}

impl Stream for Lingering {
    type Item = Result<Bytes, axum::Error>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        self.sending = true;
        let Some(rest) = &mut self.rest else { return Poll::Ready(None) };
        let chunk = ready!(rest.poll_next_unpin(context));
        if !matches!(chunk, Some(Ok(_))) {
            self.rest = None;
        }
        Poll::Ready(chunk)
    }
}

impl Drop for Lingering {
    fn drop(&mut self) {
        if let Some(mut rest) = self.rest.take().filter(|_| self.sending) {
            tokio::spawn(tokio::time::timeout(LINGER, async move { while let Some(Ok(_)) = rest.next().await {} }));
        }
    }
}
