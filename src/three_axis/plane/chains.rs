//! Joins scattered points into chains.

/// Joins `count` points by taking each of the `pairs` in turn if both its points are still chain ends.
///
/// Every point is in exactly one chain. A loop, which needs four points, repeats its first.
pub fn join_pairs(count: usize, pairs: Vec<(usize, usize)>) -> Vec<Vec<usize>> {
    let mut links: Vec<Vec<usize>> = vec![Vec::new(); count];
    // For a chain's end: its other end, and how many points the chain has.
    let mut ends: Vec<(usize, usize)> = (0..count).map(|k| (k, 1)).collect();
    for (a, b) in pairs {
        if links[a].len() == 2 || links[b].len() == 2 || (ends[a].0 == b && ends[a].1 < 4) {
            continue;
        }
        let ((far_a, size_a), (far_b, size_b)) = (ends[a], ends[b]);
        (ends[far_a], ends[far_b]) = ((far_b, size_a + size_b), (far_a, size_a + size_b));
        links[a].push(b);
        links[b].push(a);
    }
    let mut used = vec![false; count];
    let mut chains = Vec::new();
    for start in (0..count).filter(|&k| links[k].len() < 2).chain(0..count) {
        let mut chain = Vec::new();
        let mut at = Some(start).filter(|&k| !used[k]);
        while let Some(k) = at {
            used[k] = true;
            chain.push(k);
            at = links[k].iter().copied().find(|&next| !used[next]);
        }
        if !chain.is_empty() {
            chain.extend((links[start].len() == 2).then_some(start));
            chains.push(chain);
        }
    }
    chains
}
